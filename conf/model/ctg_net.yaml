# @package _global_
# The CTG-net of Ogasawara et al., 2021, on FHR and UC of the last half hour.
defaults:
  - _signal
  - _self_

window:
  minutes: 30
encoder:
  channels: [fhr, uc]

model:
  network:
    _target_: ctgexp.networks.signal.CtgNet
    _partial_: true
    filters: 4
    depth: 2  # filters across the channels, for each filter along time
    kernel: 30  # in points
    separable_kernel: 7
    pool: 4
    dropout: 0.25
