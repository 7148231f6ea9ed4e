# @package _global_
image_size: 28
trainer:
  max_epochs: 20
model:
  network: {filters: 32, stride: 1, decoder: [128, 256]}
