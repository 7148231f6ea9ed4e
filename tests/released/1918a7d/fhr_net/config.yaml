seed: 0
name: fhr_net
output: null
resume: null
image_size: 64
features: null
metadata: []
allow_inputs: []
trainer:
  max_epochs: 2
  accelerator: auto
  devices: 1
choices:
  model: fhr_net
  encoder: signal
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
  minutes: 20
  count: 1
  stride_minutes: null
  end_minutes: 0
  min_signal: 0.2
  pad: true
encoder:
  _target_: ctgexp.encoders.raw_signal.RawSignal
  minutes: 20
  hz: 1.0
  channels:
  - fhr
  - variability
  - uc
  - present
  - depth
  lost_bpm: 140
augment:
  _target_: ctgexp.signal.augment.Augmentation
  copies: 8
  steps:
    end:
      _target_: ctgexp.signal.augment.EndEarlier
      minutes: 5
    shift:
      _target_: ctgexp.signal.augment.ShiftRate
      bpm: 4
    blank:
      _target_: ctgexp.signal.augment.Blank
      minutes: 5
    scale_uc:
      _target_: ctgexp.signal.augment.ScaleUc
      sd: 0.3
    drop_uc:
      _target_: ctgexp.signal.augment.DropUc
      share: 0.2
cv:
  _target_: ctgexp.evaluation.folds.RecordFolds
  folds: 2
  repeats: 1
  seed: 0
model:
  _target_: ctgexp.learners.neural.classifier.Classifier
  lr: 0.003
  batch_size: 32
  optimizer: adamw
  weight_decay: 0.01
  schedule: one_cycle
  balance: weights
  validation: 0
  patience: null
  bf16: false
  channels_last: false
  objective: measurement
  members: 2
  freeze: 0
  pretrained: false
  network:
    _target_: ctgexp.networks.signal.FhrNet
    _partial_: true
    widths:
    - 4
    - 4
    - 4
    - 4
    strides:
    - 4
    - 3
    - 3
    - 2
    kernel: 7
    also_pooled:
    - 1
    spans: 3
    spread: true
    normalise: true
    dropout: 0.5
    coarse_widths:
    - 4
    - 4
    coarse_pool: 4
    coarse_share: 0.67
