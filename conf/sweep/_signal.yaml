# @package _global_
# What is searched for every network on the signal.
hydra:
  sweeper:
    params:
      model.lr: tag(log,interval(3e-4,1e-2))
      model.weight_decay: tag(log,interval(1e-4,3e-1))
      augment.steps.end.minutes: interval(1,10)
      augment.steps.shift.bpm: interval(0,8)
      trainer.max_epochs: range(8,33,4)
