# @package _global_
defaults:
  - _search
  - _images
  - override /model: vgg16
  - _self_

hydra:
  sweeper:
    params:
      model.lr: tag(log,interval(3e-4,1e-2))
      model.weight_decay: tag(log,interval(1e-3,1))
      model.stages: "[0],[0,1],[1,2]"
      model.network.hidden: "[],[64],[256]"
      model.network.dropout: interval(0.3,0.9)
      trainer.max_epochs: range(8,25,4)
