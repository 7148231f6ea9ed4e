# @package _global_
defaults:
  - _mohan2023
  - override /dataset: ctu_uhb
  - override /clean: mohan2023
  - override /window: mohan2023
  - override /model: vgg16
  - override /recipe: plain
  - override /encoder: rp
  - _self_

image_size: 224
model:
  pretrained: true

paper:
  reported: {accuracy: 0.8202, sensitivity: 0.6910, specificity: 0.8581}
