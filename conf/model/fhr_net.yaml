# @package _global_
# Our own small network on the signal.
defaults:
  - _signal
  - _self_

encoder:
  channels: [fhr, variability, uc, present, depth]

trainer:
  max_epochs: 10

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
    coarse_widths: [16, 32, 32]  # of the residual blocks of a second, deeper branch; [] leaves it out
    coarse_pool: 4  # it sees the means of this many points
    coarse_share: 0.67  # its weight in the output
