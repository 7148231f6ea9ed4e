# @package _global_
image_size: 28
trainer:
  max_epochs: 20
model:
  channels_last: false
  network: {filters: 32, kernel: 5, stride: 1, pooled: false, primary_types: 8, decoder: [128, 256], dropout: 0.0}
