# @package _global_
defaults:
  - _alkanan2022
  - override /dataset: ctu_uhb
  - override /target: apgar
  - override /clean: alkanan2022
  - override /window: alkanan2022
  - override /model: efficientnet_b5
  - override /recipe: plain
  - override /encoder: trace
  - _self_

image_size: 456
encoder:
  contractions: true
model:
  pretrained: true
  batch_size: 8
  optimizer: adam
  lr: 1e-4
  schedule: constant
trainer:
  max_epochs: 10

paper:
  reported: {auc: 0.955}
  remark: >-
    That is 60 minutes, for Apgar 1 or 5 below 6; 30 minutes gave 0.949. For Apgar 5 below 7 the thesis
    reports 0.958 and 0.953.
  deviations:
    - The hidden widths, the learning rate, and B5's own size of 456 pixels.
    - Two softmax outputs stand for the one sigmoid unit, and inputs are standardised on the training fold.
    - A record that is shorter than the window once its gaps are cut out is left blank at the start, which shows its length.
