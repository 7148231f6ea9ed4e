# @package _global_
defaults:
  - _search
  - _signal
  - override /model: fusion_resnet
  - _self_

hydra:
  sweeper:
    params:
      model.network.widths: "[8,16,16],[16,32,32],[32,64,64]"
      model.network.stride: 2,3,4
      model.network.hidden: 4,10,32
      model.network.dropout: interval(0,0.5)
