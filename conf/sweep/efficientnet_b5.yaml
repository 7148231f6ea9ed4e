# @package _global_
defaults:
  - _search
  - override /model: efficientnet_b5
  - _self_

hydra:
  sweeper:
    params:
      encoder.contractions: false,true
      encoder.line_width: interval(0.7,2)
      model.lr: tag(log,interval(3e-4,1e-2))
      model.pool: null,avg,max
      model.stages: "[0],[0,1],[1,2]"
      model.network.dropout: interval(0,0.6)
      model.network.l1: tag(log,interval(1e-7,1e-3))
      trainer.max_epochs: range(8,25,4)
