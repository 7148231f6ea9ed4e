# @package _global_
# Add cv=leaky_images for the paper's own split.
defaults:
  - override /dataset: ctu_uhb
  - override /clean: zhao2019
  - override /window: zhao2019
  - override /model: cnn8
  - override /recipe: plain
  - override /encoder: rp
  - _self_

name: zhao2019
target:
  undersample: true
encoder:
  dimension: [2, 3]
  delay: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  neighbours: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
model:
  batch_size: 64
  optimizer: adam
  weight_decay: 1e-4
  schedule: constant
  balance: none
  validation: 0
trainer:
  max_epochs: 10

paper:
  citation: Zhao et al., Frontiers in Physiology 10:255, 2019.
  data: 105 positive and 105 random normal records of CTU-UHB, as 42,000 images
  private: false
  split: ten folds of images
  folds: 10
  reported: {accuracy: 0.9869, sensitivity: 0.9929, specificity: 0.9810, auc: 0.9870}
  deviations:
    - The last 13 minutes; the paper gives the length but not the place.
    - After a jump, a stable stretch is five samples with steps under 10 bpm.
    - Among equally near neighbours, the earliest recur.
    - The layer sizes follow a public reproduction, and are unchecked against the paper's table.
