# @package _global_
# The drawn trace and gestational age, as in Alkanan's thesis, 2022.
defaults:
  - _timm@model
  - override /encoder: trace
  - _self_

metadata: [gestational_weeks]
trainer:
  max_epochs: 3

model:
  backbone: tf_efficientnet_b5.in1k
  pool: max
  lr: 1e-3
  network:
    _target_: ctgexp.networks.heads.MultiInput
    _partial_: true
    hidden: [256, 128]
    dropout: 0.3
    l1: 1e-5
    normalise: false
