# @package _global_
image_size: 64
trainer:
  max_epochs: 6
model:
  stages: null
  lr: 3e-4
  bf16: true
  network: {dropout: 0.2}
