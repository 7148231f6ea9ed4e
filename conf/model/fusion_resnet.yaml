# @package _global_
# resnet1d, gated by two features of the baseline, parity and gestational age.
defaults:
  - resnet1d
  - /encoder@features: baseline_trend
  - _self_

metadata: [parity, gestational_weeks]

model:
  network:
    _target_: ctgexp.networks.signal.FusionResNet
    hidden: 10
    dropout: 0.2
