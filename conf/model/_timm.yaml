# What the networks on a timm backbone share.
defaults:
  - _classifier
  - _self_

_target_: ctgexp.learners.neural.timm_classifier.TimmClassifier
backbone: ???  # any timm model, with the tag of its weights if you wish
pretrained: auto  # auto (true where the weights can be had), true, false, a file, or a run
pool: null  # avg or max; null keeps the backbone's own or, with stages, suits the encoder
stages: null  # such as [1, 2]: end the backbone there, and pool those stages; null keeps it whole
