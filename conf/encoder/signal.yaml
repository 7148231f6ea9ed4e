# The signal itself, as (channels, time), for one-dimensional networks.
_target_: ctgexp.encoders.raw_signal.RawSignal
minutes: ${window.minutes}
hz: 1.0  # points a second: 4 divided by a whole number
channels: [fhr, variability, uc, present]
lost_bpm: 140  # what the fhr channel reads where the signal is lost
