# Later entries win: a model sets its encoder, window, augmentation and epochs; an experiment sets anything.
defaults:
  - _self_
  - dataset: auto
  - cohort: all
  - target: ph715
  - clean: default
  - window: default
  - encoder: gasf
  - augment: none
  - cv: records
  - model: capsnet
  - recipe: default
  - optional recipe/for_model: ${recipe}_${model}
  - optional window/for_dataset: ${dataset}
  - trainer: default
  - sweep: null
  - experiment: null
  - grid: null
  - task: null

seed: 0  # of training; cv.seed draws the folds
name: ${choices.model}-${choices.encoder}
output: null  # a folder that gets a copy of the artifacts
resume: null  # an unfinished run to carry on: its id, its name, or latest

image_size: 64  # the model's own size, which encoder.size follows
features: null  # a feature encoder beside the image, for networks with two branches
metadata: []  # clinical fields as an input of their own
allow_inputs: []  # fields to accept although they are not known before birth; marks the run
gate: 2  # how patients and copies are joined; 1 gives the folds of release 0.1.0

trainer:
  max_epochs: 10

choices:  # what was chosen from these groups, for names and tags
  model: ${hydra:runtime.choices.model}
  encoder: ${hydra:runtime.choices.encoder}
  target: ${hydra:runtime.choices.target}
  experiment: ${hydra:runtime.choices.experiment}
