# @package _global_
image_size: 64
trainer:
  max_epochs: 3
model:
  stages: null
  pool: max
  network: {hidden: [256, 128], l1: 1e-5, normalise: false}
