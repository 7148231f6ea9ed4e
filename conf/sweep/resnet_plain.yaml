# @package _global_
# The space for recipe=plain.
defaults:
  - _search
  - _images
  - override /model: resnet
  - override /recipe: plain
  - _self_

hydra:
  sweeper:
    params:
      model.lr: tag(log,interval(3e-5,3e-3))
      model.weight_decay: tag(log,interval(1e-5,1e-1))
      model.batch_size: 16,32,64
      model.network.dropout: interval(0,0.6)
      trainer.max_epochs: range(2,11,2)
