# @package _global_
defaults:
  - _search
  - _signal
  - override /model: fhr_linet
  - _self_

hydra:
  sweeper:
    params:
      model.network.filters: 8,16,32
      model.network.width: 16,24,48
      model.network.dropout: interval(0,0.5)
