# @package _global_
# ph_ensemble, with a floor under the score of a trace that looks pathological. It was built to pass the probes.
defaults:
  - ph_ensemble
  - _self_

features:
  _target_: ctgexp.encoders.danger_signs.DangerSigns
  version: 3  # of the reading, which a saved model keeps

model:
  _target_: ctgexp.learners.tabular.ph_guarded.PhGuarded
