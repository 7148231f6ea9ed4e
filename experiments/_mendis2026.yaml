# @package _global_
# What the ResNet and the Fusion ResNet of Mendis et al. share.
defaults:
  - _mendis
  - _self_

encoder:
  hz: 1.0
model:
  batch_size: 16
  patience: 20
  network:
    widths: [64, 128, 128]
    stride: 1
trainer:
  max_epochs: 400

paper:
  citation: Mendis et al., IEEE Transactions on Biomedical Engineering, 2026.
  data: 9,887 private records for training, and CTU-UHB for testing
  private: true
  split: training and testing at different hospitals
  deviations:
    - Trained within five folds of CTU-UHB.
    - The widths and kernels are inferred from the published number of weights.
    - FHR is standardised on the training fold, where the paper scales it to its range.
    - After a jump, FHR counts as lost up to the next five stable samples.
    - The patience of early stopping, and two softmax outputs for the one sigmoid unit.
    - Where there is a side branch, its baseline is a straight line through FHR, and its dropout is 0.2.
