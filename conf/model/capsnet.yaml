# @package _global_
# A capsule network with routing by agreement.
defaults:
  - _classifier@model
  - override /encoder: gasf
  - override /augment: default
  - _self_

image_size: 168
trainer:
  max_epochs: 24

model:
  lr: 3e-3
  weight_decay: 0.01
  members: 2
  schedule: one_cycle
  validation: 0.1
  network:
    _target_: ctgexp.networks.capsnet.CapsNet
    _partial_: true
    filters: 16
    kernel: 4
    stride: null  # of the first convolution; null lets it grow with the image
    pooled: true  # average the primary capsules over the image
    primary_types: 4
    primary_dim: 8
    class_dim: 16
    routing_iterations: 3
    decoder: [32, 64]
    dropout: 0.2
    loss: margin  # or cross_entropy
    reconstruction: 0.05  # the weight of the decoder's mean squared error
