# @package _global_
image_size: 32
trainer:
  max_epochs: 6
model:
  stages: null
  lr: 5e-5
  bf16: true
  network: {hidden: [256], dropout: 0.2}
