# @package _global_
# JNU-CTG, neonatal asphyxia, with folds by woman.
defaults:
  - override /dataset: jnu_ctg
  - override /target: column
  - override /cohort: all
  - override /cv: _task
  - _self_

task: jnu_asphyxia
target:
  column: neonatal_asphyxia
