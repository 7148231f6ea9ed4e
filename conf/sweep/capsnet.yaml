# @package _global_
defaults:
  - _search
  - _images
  - override /model: capsnet
  - _self_

hydra:
  sweeper:
    params:
      image_size: 56,112,168
      model.lr: tag(log,interval(1e-4,1e-2))
      model.weight_decay: tag(log,interval(1e-5,1e-1))
      model.network.filters: 16,32,64
      model.network.routing_iterations: range(1,4)
      model.network.dropout: interval(0,0.5)
      model.network.reconstruction: tag(log,interval(1e-3,1))
