# @package _global_
defaults:
  - _spairani2022
  - override /dataset: ctu_uhb
  - override /clean: spairani2022
  - override /window: spairani2022
  - override /model: hybrid
  - override /recipe: plain
  - _self_

encoder:
  min_max: true
  parts: {gasf: {scale: window}, gadf: {scale: window}}

paper:
  reported: {accuracy: 0.801, sensitivity: 0.69, specificity: 0.92}
