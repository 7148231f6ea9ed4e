# @package _global_
# Our own small network on the signal.
defaults:
  - _signal
  - _self_

encoder:
  channels: [fhr, variability, uc, present, depth]

model:
  members: 3
  network:
    _target_: ctgexp.networks.signal.FhrNet
    _partial_: true
    widths: [24, 24, 48, 48]
    strides: [4, 3, 3, 2]
    kernel: 7
    also_pooled: [1]  # the stages, from 0, that the output sees besides the last
    spans: 3  # means over the whole window, its last half, its last quarter and so on
    spread: true  # and the standard deviations
    normalise: true
    dropout: 0.5
