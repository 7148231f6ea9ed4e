# Small changes to each training window that leave its outcome as it was. Set a step to null to drop it.
defaults:
  - none
  - _self_

steps:
  end: {_target_: ctgexp.signal.augment.EndEarlier, minutes: 5}
  shift: {_target_: ctgexp.signal.augment.ShiftRate, bpm: 4}
  blank: {_target_: ctgexp.signal.augment.Blank, minutes: 5}
  scale_uc: {_target_: ctgexp.signal.augment.ScaleUc, sd: 0.3}
  drop_uc: {_target_: ctgexp.signal.augment.DropUc, share: 0.2}
