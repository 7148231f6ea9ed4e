# @package _global_
defaults:
  - _spairani2022
  - override /dataset: ctu_uhb
  - override /clean: spairani2022
  - override /window: spairani2022
  - override /model: hybrid_mlp
  - override /recipe: plain
  - _self_

paper:
  reported: {accuracy: 0.755}
