# @package _global_
defaults:
  - override /dataset: ctu_uhb
  - override /target: ph720
  - override /clean: default
  - override /model: ctg_net
  - override /recipe: plain
  - _self_

name: ogasawara2021
target:
  below: {pH: 7.20, apgar1: 7}
model:
  optimizer: adam
  lr: 1e-3
  schedule: constant
  patience: 10
trainer:
  max_epochs: 100

paper:
  citation: Ogasawara et al., Scientific Reports, 2021. We know it from secondary sources.
  data: private records for training, and 78 of CTU-UHB for testing
  private: true
  split: training and testing at different hospitals
  reported: {auc: 0.68}
  deviations:
    - Trained and tested within five folds of all of CTU-UHB, with our default cleaning.
    - The filters, pools and separable kernel are inferred from the published number of weights.
    - The epochs, the batch size, early stopping and class weights.
