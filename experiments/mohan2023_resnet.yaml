# @package _global_
defaults:
  - _mohan2023
  - override /dataset: ctu_uhb
  - override /clean: mohan2023
  - override /window: mohan2023
  - override /model: resnet
  - override /recipe: plain
  - override /encoder: rp
  - _self_

image_size: 224
model:
  pretrained: true

paper:
  reported: {accuracy: 0.7647, sensitivity: 0.5001, specificity: 0.8991}
