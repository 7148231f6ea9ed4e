# @package _global_
# ResNet-18, or any other timm model through model.backbone.
defaults:
  - _frozen
  - override /encoder: gasf
  - _self_

image_size: 112

model:
  backbone: resnet18.a1_in1k
  network:
    _target_: ctgexp.networks.heads.ImageHead
    _partial_: true
    hidden: []
    dropout: 0.8
