# Remove the mother's pulse and halved or doubled rates with the shipped detector, then clean as by default.
_target_: ctgexp.signal.cleaning.Cleaning
gaps: keep  # what is still missing after the steps: keep it and the clock, or cut it out
steps:
  false_signal: {_target_: ctgexp.signal.false_signal.DropFalseSignal, threshold: 0.5, version: 1}
  range: {_target_: ctgexp.signal.cleaning.DropOutOfRange, low: 50, high: 210}
  spikes: {_target_: ctgexp.signal.cleaning.DropSpikes, max_bpm: 25, seconds: 10}
  bridge: {_target_: ctgexp.signal.cleaning.BridgeGaps, max_seconds: 15}
