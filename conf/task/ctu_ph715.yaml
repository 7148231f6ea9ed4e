# @package _global_
# CTU-UHB, pH < 7.15, at the end of the recording.
defaults:
  - override /dataset: ctu_uhb
  - override /target: ph715
  - override /cohort: all
  - override /cv: _task
  - _self_

task: ctu_ph715
