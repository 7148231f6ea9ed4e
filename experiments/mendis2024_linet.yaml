# @package _global_
defaults:
  - _mendis
  - override /dataset: ctu_uhb
  - override /target: ph705
  - override /clean: mendis
  - override /model: fhr_linet
  - override /recipe: plain
  - _self_

window:
  minutes: 30
  count: 3
  stride_minutes: 15
model:
  validation: 0
  network:
    filters: 160
    width: 128
trainer:
  max_epochs: 65
cv:
  repeats: 5

paper:
  citation: Mendis et al., Scientific Reports, 2024. We know it from secondary sources.
  data: CTU-UHB
  private: false
  split: five repeats of five folds
  reported: {tpr_at_fpr05: 0.275, tpr_at_fpr10: 0.45, tpr_at_fpr15: 0.565, tpr_at_fpr20: 0.65}
  deviations:
    - The overlapping crops are three, 15 minutes apart, and a record's score is their mean.
    - After a jump, FHR counts as lost up to the next five stable samples.
    - The rate of dropout, and two softmax outputs for the one sigmoid unit.
