# Each recording up to the second stage of labour.
defaults:
  - all
  - _self_

until: second_stage
