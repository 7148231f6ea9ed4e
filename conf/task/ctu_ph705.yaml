# @package _global_
# CTU-UHB, pH < 7.05, at the end of the recording.
defaults:
  - override /dataset: ctu_uhb
  - override /target: ph705
  - override /cohort: all
  - override /cv: _task
  - _self_

task: ctu_ph705
