# @package _global_
defaults:
  - _search
  - _signal
  - override /model: ctg_net
  - _self_

hydra:
  sweeper:
    params:
      model.network.filters: 4,8,16
      model.network.kernel: 15,30,60
      model.network.pool: 4,8,16
      model.network.dropout: interval(0.1,0.6)
