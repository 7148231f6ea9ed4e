# @package _global_
defaults:
  - _search
  - _signal
  - override /model: resnet1d
  - _self_

hydra:
  sweeper:
    params:
      model.network.widths: "[8,16,16],[16,32,32],[32,64,64]"
      model.network.stride: 2,3,4
      encoder.hz: 0.25,0.5,1.0
