seed: 0
name: false_signal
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
  model: svm
  encoder: jsog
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
    false_signal:
      _target_: ctgexp.signal.false_signal.DropFalseSignal
      threshold: 0.5
      version: 1
    range:
      _target_: ctgexp.signal.cleaning.DropOutOfRange
      low: 50
      high: 210
    spikes:
      _target_: ctgexp.signal.cleaning.DropSpikes
      max_bpm: 25
      seconds: 10
    bridge:
      _target_: ctgexp.signal.cleaning.BridgeGaps
      max_seconds: 15
window:
  _target_: ctgexp.signal.windows.Windowing
  minutes: 30
  count: 1
  stride_minutes: null
  end_minutes: 20
  min_signal: 0.2
  pad: true
encoder:
  _target_: ctgexp.encoders.jsog.Jsog
  minutes: 30
  fields: []
  version: 2
  table:
    moderate:
      normal:
      - 1
      - 2
      - 2
      - 3
      - 3
      - 3
      - 3
      - 4
      tachycardia:
      - 2
      - 2
      - 3
      - 3
      - 3
      - 4
      - 3
      - 4
      bradycardia:
      - 3
      - 3
      - 3
      - 4
      - 4
      - 4
      - 4
      - 4
      severe_bradycardia:
      - 4
      - 4
      - 4
      - 4
      - 4
      - 4
      - 4
      - 4
    minimal:
      normal:
      - 2
      - 3
      - 3
      - 4
      - 3
      - 4
      - 4
      - 5
      tachycardia:
      - 3
      - 3
      - 4
      - 4
      - 4
      - 5
      - 4
      - 5
      bradycardia:
      - 4
      - 4
      - 4
      - 5
      - 5
      - 5
      - 5
      - 5
      severe_bradycardia:
      - 5
      - 5
      - 5
      - 5
      - 5
      - 5
      - 5
      - 5
    absent:
      any:
      - 4
      - 5
      - 5
      - 5
      - 5
      - 5
      - 5
      - 5
    marked:
      any:
      - 2
      - 2
      - 3
      - 3
      - 3
      - 4
      - 3
      - 4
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
  undersample: 2
  smote: true
  _target_: ctgexp.learners.tabular.estimators.Svm
  c: 0.01
  iterations: 100000
