# @package _global_
# The space for recipe=plain.
defaults:
  - _search
  - override /model: efficientnet_b5
  - override /recipe: plain
  - _self_

hydra:
  sweeper:
    params:
      encoder.contractions: false,true
      encoder.line_width: interval(0.7,2)
      model.lr: tag(log,interval(5e-5,2e-3))
      model.pool: avg,max
      model.network.dropout: interval(0,0.6)
      model.network.l1: tag(log,interval(1e-7,1e-3))
      trainer.max_epochs: range(2,9,2)
