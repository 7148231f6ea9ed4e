# @package _global_
# Our own small network on the signal.
defaults:
  - _signal
  - _self_

model:
  members: 3
  network:
    _target_: ctgexp.networks.signal.FhrNet
    _partial_: true
    widths: [24, 24, 48, 48]
    strides: [4, 3, 3, 2]
    kernel: 7
    spans: 3  # means over the whole window, its last half, its last quarter and so on
    dropout: 0.2
