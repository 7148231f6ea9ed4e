# @package _global_
# A recording lasts 30 minutes, and less where it ends in lost signal. Without padding, those would be left out.
window:
  pad: true
