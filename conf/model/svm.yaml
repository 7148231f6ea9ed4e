# @package _global_
# A linear support vector machine on guideline features.
defaults:
  - _resampled@model
  - override /clean: unbridged
  - override /window: alkanan2022_jsog
  - override /encoder: jsog
  - _self_

model:
  _target_: ctgexp.learners.tabular.estimators.Svm
  c: 0.01
  iterations: 100000
