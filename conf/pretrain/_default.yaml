# @package _global_
# What `ctgexp pretrain` adds: overlapping windows from each recording, and the features to predict.
defaults:
  - /encoder@pretrain.targets: clinical_v1
  - _self_

name: pretrained-${choices.model}
window:
  count: 24
  stride_minutes: 15
trainer:
  max_epochs: 20
pretrain:
  validation: 0.1  # the share of the patients that is kept for the curves
