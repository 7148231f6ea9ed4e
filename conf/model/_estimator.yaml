# @package _global_
# For a scikit-learn classifier of your own: the default cleaning and window, and clinical features.
defaults:
  - override /encoder: clinical
  - _self_

model: {}
