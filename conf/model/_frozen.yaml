# @package _global_
# What the timm networks share. A few hundred records cannot tune a whole backbone, so its first two stages
# are frozen, and a small head regresses the pH on them. recipe=plain trains every layer instead.
defaults:
  - _timm@model
  - _self_

trainer:
  max_epochs: 12

model:
  stages: [0, 1]
  freeze: all
  objective: measurement
  members: 3
  lr: 3e-3
  weight_decay: 0.1
  schedule: one_cycle
