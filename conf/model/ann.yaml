# @package _global_
# A small perceptron on guideline features.
defaults:
  - _resampled@model
  - override /clean: unbridged
  - override /window: alkanan2022_jsog
  - override /encoder: jsog
  - _self_

model:
  _target_: ctgexp.learners.tabular.estimators.Ann
  hidden: [45, 45]
  lr: 1e-3
  weight_decay: 1e-4
  iterations: 1000  # the most epochs; it stops once the training loss settles
