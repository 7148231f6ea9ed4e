# @package _global_
# For a network of your own, which ctgexp.evaluate puts in as model.network.
defaults:
  - _classifier@model
  - _self_

model:
  channels_last: false
