# @package _global_
# The space for recipe=plain.
defaults:
  - _search
  - _images
  - override /model: vgg16
  - override /recipe: plain
  - _self_

hydra:
  sweeper:
    params:
      model.lr: tag(log,interval(1e-5,3e-4))
      model.weight_decay: tag(log,interval(1e-5,1e-1))
      model.network.hidden: "[],[64],[256]"
      model.network.dropout: interval(0,0.6)
      trainer.max_epochs: range(4,13,2)
