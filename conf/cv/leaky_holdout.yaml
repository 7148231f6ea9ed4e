# One split of images: one birth is on both sides. Only for reproducing papers.
defaults:
  - holdout
  - _self_

_target_: ctgexp.evaluation.folds.LeakyHoldout
