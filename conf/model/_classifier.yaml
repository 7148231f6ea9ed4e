# What every classifying network shares.
_target_: ctgexp.learners.neural.classifier.Classifier
lr: 1e-3
batch_size: 32
optimizer: adamw  # adam, adamw, sgd or rmsprop
weight_decay: 0.0
schedule: cosine  # constant, cosine or one_cycle
balance: weights  # weights, undersample (whole records) or none
validation: 0.15  # the share of the training fold that is kept for the curves, early stopping and calibration
patience: null  # stop after this many epochs with no better validation loss, and keep the best
bf16: false  # mixed precision, where the device has it; it slows small networks
channels_last: true
objective: label  # or measurement: regress the value behind the label, such as the pH, and calibrate that
members: 1  # networks that each fold trains and averages
freeze: 0  # how many stages of the backbone stay as they start, or all
pretrained: false  # a run, or a model's folder, to start from
