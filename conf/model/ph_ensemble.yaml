# @package _global_
# Regresses the pH on features of the last hour, and calibrates that into a probability.
defaults:
  - override /clean: unbridged
  - override /window: last_hour
  - override /encoder: clinical
  - _self_

model:
  _target_: ctgexp.learners.tabular.ph_ensemble.PhEnsemble
  c: [0.25, 0.5, 1.0]  # of the support vector regressions: one value, or several for the inner folds to choose from
  gamma: 0.3  # of their Gaussian kernels, each divided by its number of features
  trees: 100
  min_leaf: 3
  forest_share: 0.1  # the weight of the extra trees in the average
  inner_folds: 5
