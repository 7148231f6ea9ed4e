# @package _global_
# What the networks on the signal share: the last hour, augmented, with the pH as their teacher.
defaults:
  - _classifier@model
  - override /clean: unbridged
  - override /window: last_hour
  - override /encoder: signal
  - override /augment: default
  - _self_

trainer:
  max_epochs: 12

model:
  objective: measurement
  lr: 3e-3
  weight_decay: 0.01
  schedule: one_cycle
  validation: 0
  channels_last: false
