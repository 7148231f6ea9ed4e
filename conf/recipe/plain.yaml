# @package _global_
# Train as the papers do: one network, every layer, on the label, with no augmentation.
# for_model/plain_MODEL.yaml then restores that network's own architecture, image size and epochs.
defaults:
  - override /augment: none
  - _self_

model:
  objective: label
  members: 1
  freeze: 0
  lr: 1e-3
  weight_decay: 0.0
  schedule: cosine
  balance: weights
  validation: 0.15
