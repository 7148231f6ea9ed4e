# @package _global_
# A capsule network with routing by agreement.
defaults:
  - _classifier@model
  - override /encoder: gasf
  - _self_

image_size: 28
trainer:
  max_epochs: 20

model:
  channels_last: false
  network:
    _target_: ctgexp.networks.capsnet.CapsNet
    _partial_: true
    filters: 32
    kernel: 5
    stride: 1
    shared: false
    normalise: false
    primary_types: 8
    primary_dim: 8
    class_dim: 16
    routing_iterations: 3
    decoder: [128, 256]
    dropout: 0.0
    loss: margin  # or cross_entropy
    reconstruction: 0.05  # the weight of the decoder's mean squared error
