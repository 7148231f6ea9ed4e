# @package _global_
# JNU-CTG, the obstetricians' FIGO label, with folds by woman.
defaults:
  - override /dataset: jnu_ctg
  - override /target: column
  - override /cohort: all
  - override /cv: _task
  - _self_

task: jnu_figo
target:
  column: figo_label
