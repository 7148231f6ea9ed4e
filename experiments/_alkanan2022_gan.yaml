# @package _global_
# What the thesis's three AnoGANs share.
defaults:
  - _alkanan2022
  - _self_

model:
  latent: 100
  generator_width: 64
  critic_width: 64
  batch_size: 64
  critic_lr: null
  averaging: 0
  search:
    grid: null

paper:
  split: trained on normal records; tested on all positives and as many unseen normal ones
  remark: Its FID is on Inception features, and its epochs had 54,892 images each.
  deviations:
    - Four parts of 15 minutes, since CTU-UHB's records are sure to hold only 60.
    - All records are used; the thesis keeps 36 to 41 weeks, and no planned caesareans.
    - A stratified fifth of the records is held out, so the test set has the real share of positives.
    - One channel, one critic output, and no batch norm in the critic of WGAN-GP, where it breaks the penalty.
    - The latent search starts from the nearest of 512 fixed drawings.
