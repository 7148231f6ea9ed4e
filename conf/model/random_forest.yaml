# @package _global_
# A random forest on guideline features.
defaults:
  - _resampled@model
  - override /clean: unbridged
  - override /window: alkanan2022_jsog
  - override /encoder: jsog
  - _self_

model:
  _target_: ctgexp.learners.tabular.estimators.RandomForest
  trees: 100
  max_depth: 40
  max_leaves: 1024  # of one tree, which bounds the size of the saved model; null lifts it
  min_leaf: 1
