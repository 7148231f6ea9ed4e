# @package _global_
defaults:
  - _search
  - _signal
  - override /model: fhr_net
  - _self_

hydra:
  sweeper:
    params:
      model.network.widths: "[16,16,32,32],[24,24,48,48],[32,48,64,96]"
      model.network.kernel: 5,7,9
      model.network.spans: range(1,5)
      model.network.dropout: interval(0,0.5)
