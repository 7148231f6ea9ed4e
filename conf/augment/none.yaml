# Train on the windows as they are.
_target_: ctgexp.signal.augment.Augmentation
copies: 8  # of each window, cached for an encoder that is too slow to run on every batch
steps: {}
