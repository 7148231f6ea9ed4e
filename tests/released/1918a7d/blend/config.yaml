name: blend
output: null
dataset:
  _target_: ctgexp.data.simulated.Simulated
  records: 40
  seed: 0
  pattern: null
  maternal: false
target:
  shuffle: false
  undersample: false
  seed: 0
  _target_: ctgexp.data.targets.Threshold
  below:
    pH: 7.2
cv:
  _target_: ctgexp.evaluation.folds.RecordFolds
  folds: 2
  repeats: 1
  seed: 0
blends:
  runs:
  - bc20de35a3ac4dc188f4e8e949c80c14
  - 86820bac220548eb917d636e6d74283a
  names:
  - jsog_2
  - own_estimator
