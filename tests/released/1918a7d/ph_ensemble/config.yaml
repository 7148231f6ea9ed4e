seed: 0
name: ph_ensemble
output: null
resume: null
image_size: 64
features: null
metadata: []
allow_inputs: []
trainer:
  max_epochs: 10
  accelerator: auto
  devices: 1
choices:
  model: ph_ensemble
  encoder: clinical
  target: ph720
  experiment: null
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
clean:
  _target_: ctgexp.signal.cleaning.Cleaning
  gaps: keep
  steps:
    range:
      _target_: ctgexp.signal.cleaning.DropOutOfRange
      low: 50
      high: 210
    spikes:
      _target_: ctgexp.signal.cleaning.DropSpikes
      max_bpm: 25
      seconds: 10
    bridge: null
window:
  _target_: ctgexp.signal.windows.Windowing
  minutes: 60
  count: 1
  stride_minutes: null
  end_minutes: 0
  min_signal: 0.2
  pad: true
encoder:
  _target_: ctgexp.encoders.clinical.Clinical
  fields: []
augment:
  _target_: ctgexp.signal.augment.Augmentation
  copies: 8
  steps: {}
cv:
  _target_: ctgexp.evaluation.folds.RecordFolds
  folds: 2
  repeats: 1
  seed: 0
model:
  _target_: ctgexp.learners.tabular.ph_ensemble.PhEnsemble
  c:
  - 0.25
  - 0.5
  - 1.0
  gamma: 0.3
  trees: 100
  min_leaf: 3
  forest_share: 0.1
  inner_folds: 5
