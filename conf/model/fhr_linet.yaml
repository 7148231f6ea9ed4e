# @package _global_
# The FHR-LINet of Mendis et al., 2024, with fewer filters.
defaults:
  - _signal
  - _self_

encoder:
  hz: 0.25

model:
  network:
    _target_: ctgexp.networks.signal.FhrLiNet
    _partial_: true
    filters: 8  # for each of the kernels
    kernels: [5, 15, 25]
    width: 24
    hidden: 64
    dropout: 0.2
