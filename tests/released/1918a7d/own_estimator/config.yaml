seed: 0
name: own_estimator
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
  model: LogisticRegression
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
    bridge:
      _target_: ctgexp.signal.cleaning.BridgeGaps
      max_seconds: 15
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
  _target_: sklearn.pipeline.Pipeline
  memory: null
  steps:
  - - simpleimputer
    - _target_: sklearn.impute.SimpleImputer
      add_indicator: false
      copy: true
      fill_value: null
      keep_empty_features: false
      missing_values: .nan
      strategy: mean
  - - standardscaler
    - _target_: sklearn.preprocessing.StandardScaler
      copy: true
      with_mean: true
      with_std: true
  - - logisticregression
    - _target_: sklearn.linear_model.LogisticRegression
      C: 0.01
      class_weight: null
      dual: false
      fit_intercept: true
      intercept_scaling: 1
      l1_ratio: 0.0
      max_iter: 100
      n_jobs: null
      penalty: deprecated
      random_state: null
      solver: lbfgs
      tol: 0.0001
      verbose: 0
      warm_start: false
  transform_input: null
  verbose: false
