# @package _global_
# CTU-UHB, pH < 7.15, with each recording cut at the second stage.
defaults:
  - override /dataset: ctu_uhb
  - override /target: ph715
  - override /cohort: first_stage
  - override /cv: _task
  - _self_

task: ctu_first_stage
