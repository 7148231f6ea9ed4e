"""The baseline of Mantel et al. (Int. J. Biomed. Comput. 25, 1990), on beat intervals."""

import numpy as np
from scipy.signal import lfilter

from ctgexp.signal.gaps import mask_of, runs
from ctgexp.types import Mask, Signal

EPOCH_SECONDS = 2.5
MS_PER_MINUTE = 60_000

_WEIGHT = 0.05
_PEAK_BIN_MS = 5
_AROUND_PEAK_MS = 60
_ABOVE_BPM = (20, 15, 10, 5)  # one round each
_BELOW_BPM = 20


def mantel_baseline(epochs: Signal) -> Signal:
    """The baseline in ms of beat intervals in ms, one for each 2.5 s. Some may be NaN, but not all."""
    bins, counts = np.unique(np.rint(epochs[~np.isnan(epochs)] / _PEAK_BIN_MS), return_counts=True)
    peak = np.nanmedian(epochs[np.rint(epochs / _PEAK_BIN_MS) == bins[counts.argmax()]])
    baseline = _low_pass(epochs, peak)
    for above in _ABOVE_BPM:
        rise = MS_PER_MINUTE / epochs - MS_PER_MINUTE / baseline
        epochs = np.where(_excursions(rise, above) | _excursions(-rise, _BELOW_BPM), baseline, epochs)
        baseline = _low_pass(epochs, peak)
    return baseline


def _low_pass(epochs: Signal, peak: float) -> Signal:
    """Forward from the peak, holding its value wherever the signal is lost or far from it; then backward."""
    used = np.abs(epochs - peak) <= _AROUND_PEAK_MS
    forward = np.r_[peak, _smooth(epochs[used], peak)][np.cumsum(used)]
    return _smooth(forward[::-1], forward[-1])[::-1]


def _smooth(values: Signal, start: float) -> Signal:
    return start + lfilter([_WEIGHT], [1, _WEIGHT - 1], values - start)


def _excursions(rise: Signal, limit: float) -> Mask:
    """Mark from crossing to crossing of the baseline, where the signal gets over `limit` above it."""
    starts, ends = runs(rise > 0)
    beyond = np.r_[0, np.cumsum(rise > limit)]
    reached = beyond[ends] > beyond[starts]
    return mask_of(starts[reached], ends[reached], len(rise))
