# @package _global_
# Add encoder=gadf for the paper's other field, and cv=holdout for its 70/30 split.
defaults:
  - override /dataset: ctu_uhb
  - override /clean: gaf_capsnet
  - override /window: gaf_capsnet
  - override /model: capsnet
  - override /recipe: plain
  - override /encoder: gasf
  - _self_

name: gaf_capsnet-${choices.encoder}
encoder:
  scale: window
model:
  batch_size: 75
  optimizer: adam
  schedule: constant
  balance: none
  validation: 0
  network:
    loss: cross_entropy
trainer:
  max_epochs: 10

paper:
  citation: A paper on Gramian angular fields and a capsule network for CTG, whose title and authors we could not establish.
  data: 543 images from CTU-UHB
  private: false
  split: 70/30, with one image a record
  test_share: 0.3
  reported: {accuracy: 0.8519}
  remark: The reported accuracy is the same in all ten epochs, which is what predicting one class looks like.
  deviations:
    - The last 15 minutes with signal, since only 232 records hold 15 minutes of second stage.
    - No pretraining, as the paper names no weights.
    - The reported run is binary; we take pH < 7.15. target=ph_3class gives the paper's three classes.
