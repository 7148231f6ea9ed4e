# @package _global_
defaults:
  - _mohan2023
  - override /dataset: ctu_uhb
  - override /clean: mohan2023
  - override /window: mohan2023
  - override /model: cnn8
  - override /recipe: plain
  - override /encoder: rp
  - _self_

paper:
  reported: {accuracy: 0.7347, sensitivity: 0.5212, specificity: 0.6921}
