# What every GAN shares.
_target_: ctgexp.learners.gan.anogan.AnoGan
latent: 32
generator_width: 16  # channels next to the image; they double three times on the way in
critic_width: 8
batch_size: 16
optimizer: adam  # or rmsprop
betas: [0.5, 0.99]  # of adam
lr: 1e-3
critic_lr: null  # null: the same as lr
critic_steps: 1  # for each step of the generator
averaging: 0.99  # the generator that is kept is a moving average with this memory a step; 0 keeps the last
bf16: true  # train in mixed precision where the device has it
validation: 0.2  # the share of the normal training records that the GAN never sees
specificity: 0.8  # the share of those that stay below the threshold
search:
  _target_: ctgexp.learners.gan.latent_search.LatentSearch
  starts: 512  # fixed generated samples; the search for an image starts from the nearest
  steps: 40
  lr: 0.3
  feature_weight: 0.1  # of the critic's features in the anomaly; the rest is the images'
  grid: 8  # compare images by their sums in 8 × 8 cells; null: pixel by pixel
quality:  # null measures none
  _target_: ctgexp.learners.gan.quality.ImageQuality
  extractor: auto  # inception, resnet18, or auto: the first of them whose weights can be had
  weights: null  # a local file for the named extractor
  neighbours: 3  # of precision and recall
