# @package _global_
# One decision tree on guideline features.
defaults:
  - _resampled@model
  - override /clean: unbridged
  - override /window: alkanan2022_jsog
  - override /encoder: jsog
  - _self_

model:
  _target_: ctgexp.learners.tabular.estimators.DecisionTree
  max_depth: 6
  criterion: gini  # or entropy
  min_leaf: 1
