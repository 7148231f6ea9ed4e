# @package _global_
# The FIGO 2015 guideline itself: the worst class of the last half hour. It learns nothing.
defaults:
  - override /clean: false_signal
  - override /window: last_hour
  - override /encoder: figo
  - _self_

clean:
  steps:
    bridge: null  # a line across a dropout would be read as reduced variability

model:
  _target_: ctgexp.learners.guideline.Guideline
  alarm: pathological  # the lowest class that counts as positive, or suspicious
