# @package _global_
# The drawn trace and gestational age, as in Alkanan's thesis, 2022.
defaults:
  - _frozen
  - override /encoder: trace
  - _self_

metadata: [gestational_weeks]
image_size: 112

model:
  backbone: tf_efficientnet_b5.in1k
  network:
    _target_: ctgexp.networks.heads.MultiInput
    _partial_: true
    hidden: [32, 16]
    dropout: 0.3
    l1: 1e-3
    normalise: true  # the backbone's features
