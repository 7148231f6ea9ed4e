"""Short- and long-term variation after Dawes and Redman, by the rules of Wolf et al. (J Perinat Med 47:439).

Both are in milliseconds of pulse interval, and are taken minute by minute from epochs of 3.75 s.
"""

from dataclasses import dataclass

import numpy as np

from ctgexp.interpretation.mantel import MS_PER_MINUTE
from ctgexp.signal.gaps import mask_of, runs
from ctgexp.signal.smoothing import in_rows
from ctgexp.types import Mask, Signal

_EPOCHS = 16  # a minute
_EPOCH_S = 60 / _EPOCHS
_RATES = 30, 200  # bpm
_RATIOS = 0.6, 1.55  # of an interval to the mean of the three before
_EPOCH_SHARE = 3 / 15  # of its samples must be valid
_OUTLIER = 4  # times the mean STV
_HIGH_MS = 31
_EPISODE, _OF_MINUTES = 5, 6


@dataclass(frozen=True)
class Variation:
    """One value a minute, in ms. NaN marks a minute that is left out."""

    stv: Signal
    ltv: Signal

    @property
    def high(self) -> Mask:
        """The minutes in episodes of high variation."""
        return _episodes(self.ltv > _HIGH_MS)

    @property
    def low(self) -> Mask:
        return _episodes(self.ltv <= _HIGH_MS)


def variation(fhr: Signal, fs: float, baseline: Signal, decelerating: Mask) -> Variation:
    """Measure each minute of `fhr`. The baseline, in bpm, and `decelerating` have one value a second."""
    epochs = _epochs(fhr, fs)
    middles = (np.arange(len(epochs)) + 0.5) * _EPOCH_S
    offsets = in_rows(
        epochs - MS_PER_MINUTE / np.interp(middles, np.arange(len(baseline)), baseline), _EPOCHS
    )
    steps = np.abs(np.diff(in_rows(epochs, _EPOCHS), axis=1))
    pairs = np.count_nonzero(~np.isnan(steps), axis=1)
    stv = np.nansum(steps, axis=1) / pairs.clip(1)
    ltv = np.fmax.reduce(offsets, axis=1, initial=0) - np.fmin.reduce(offsets, axis=1, initial=0)

    valid = (np.count_nonzero(~np.isnan(offsets), axis=1) >= _EPOCHS / 2) & (pairs > 0)
    valid &= np.bincount(np.flatnonzero(decelerating) // 60, minlength=len(valid)) == 0
    if valid.any():
        valid &= stv <= _OUTLIER * stv[valid].mean()
    return Variation(np.where(valid, stv, np.nan), np.where(valid, ltv, np.nan))


def _epochs(fhr: Signal, fs: float) -> Signal:
    """Average the valid pulse intervals of each epoch; NaN if it has too few."""
    samples = np.flatnonzero((fhr >= _RATES[0]) & (fhr <= _RATES[1]))
    intervals, kept = MS_PER_MINUTE / fhr[samples], np.ones(len(samples), dtype=bool)
    ratios = 3 * intervals[3:] / (intervals[:-3] + intervals[1:-2] + intervals[2:-1])
    kept[3:] = (ratios >= _RATIOS[0]) & (ratios <= _RATIOS[1])
    size = _EPOCH_S * fs
    epoch_of, count = (samples[kept] / size).astype(int), int((len(fhr) - 1) / size) + 1
    counts = np.bincount(epoch_of, minlength=count)
    sums = np.bincount(epoch_of, intervals[kept], minlength=count)
    return sums / np.where(counts >= _EPOCH_SHARE * size, counts, np.nan)


def _episodes(shown: Mask) -> Mask:
    """Mark where five of six minutes running show it. An episode begins and ends with a minute that does."""
    so_far = np.concatenate([[0], np.cumsum(shown)])
    firsts = np.flatnonzero(so_far[_OF_MINUTES:] - so_far[:-_OF_MINUTES] >= _EPISODE)
    starts, ends = runs(mask_of(firsts, firsts + _OF_MINUTES, len(shown)))
    return mask_of(starts + ~shown[starts], ends - ~shown[ends - 1], len(shown))
