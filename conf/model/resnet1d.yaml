# @package _global_
# The one-dimensional ResNet of Mendis et al., 2026: narrower, strided, and at a lower rate.
defaults:
  - _signal
  - _self_

encoder:
  hz: 0.25

model:
  network:
    _target_: ctgexp.networks.signal.ResNet1d
    _partial_: true
    widths: [16, 32, 32]
    kernels: [8, 5, 3]
    stride: 3  # of each block
