# @package _global_
# A capsule network with routing by agreement.
defaults:
  - _classifier@model
  - override /encoder: gasf
  - override /augment: default
  - _self_

image_size: 56
trainer:
  max_epochs: 48

model:
  lr: 2e-3
  schedule: one_cycle
  validation: 0.1
  channels_last: false
  network:
    _target_: ctgexp.networks.capsnet.CapsNet
    _partial_: true
    filters: 16
    kernel: 5
    stride: null  # of the first convolution; null is 1 for every 28 pixels
    primary_types: 8
    primary_dim: 8
    class_dim: 16
    routing_iterations: 3
    decoder: [32, 64]
    dropout: 0.0
    loss: margin  # or cross_entropy
    reconstruction: 0.05  # the weight of the decoder's mean squared error
