# @package _global_
# VGG16's convolutions, with a head sized to their output.
defaults:
  - _frozen
  - override /encoder: gasf
  - _self_

model:
  backbone: vgg16.tv_in1k
  network:
    _target_: ctgexp.networks.heads.ImageHead
    _partial_: true
    hidden: []
    dropout: 0.8
