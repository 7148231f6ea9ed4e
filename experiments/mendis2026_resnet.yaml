# @package _global_
defaults:
  - _mendis2026
  - override /dataset: ctu_uhb
  - override /target: ph705
  - override /clean: mendis
  - override /model: resnet1d
  - override /recipe: plain
  - _self_

paper:
  reported: {auc: 0.80}
