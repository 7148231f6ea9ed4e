# Mendis et al.: drop FHR outside 50 to 200 bpm and after jumps, and bridge short dropouts.
_target_: ctgexp.signal.cleaning.Cleaning
gaps: keep
steps:
  range: {_target_: ctgexp.signal.cleaning.DropOutOfRange, low: 50, high: 200}
  jumps: {_target_: ctgexp.signal.cleaning.DropJumps, max_bpm: 25}
  bridge: {_target_: ctgexp.signal.cleaning.BridgeGaps, max_seconds: 14.9}  # exactly 15 s counts as long
