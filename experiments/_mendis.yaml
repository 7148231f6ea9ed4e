# @package _global_
# What the networks of Mendis et al. share.
name: ${choices.experiment}
cohort:
  exclude_from_training: 7.05 <= pH < 7.15
encoder:
  channels: [fhr]
  lost_bpm: 0
model:
  optimizer: adam
  lr: 1e-4
  schedule: constant
