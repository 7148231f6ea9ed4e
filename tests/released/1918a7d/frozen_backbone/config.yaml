seed: 0
name: frozen_backbone
output: null
resume: null
image_size: 32
features: null
metadata: []
allow_inputs: []
trainer:
  max_epochs: 2
  accelerator: auto
  devices: 1
choices:
  model: resnet
  encoder: gasf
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
  minutes: 30
  count: 1
  stride_minutes: null
  end_minutes: 0
  min_signal: 0.2
  pad: false
encoder:
  _target_: ctgexp.encoders.gaf.Gasf
  size: 32
  scale: fixed
  low: 50
  high: 200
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
  _target_: ctgexp.learners.neural.timm_classifier.TimmClassifier
  lr: 0.003
  batch_size: 32
  optimizer: adamw
  weight_decay: 0.1
  schedule: one_cycle
  balance: weights
  validation: 0.15
  patience: null
  bf16: false
  channels_last: true
  objective: measurement
  members: 2
  freeze: all
  pretrained: false
  backbone: test_resnet
  pool: null
  stages:
  - 0
  network:
    _target_: ctgexp.networks.heads.ImageHead
    _partial_: true
    hidden: []
    dropout: 0.8
