"""Continuous measures of a trace. Unlike counts of events, they have no threshold to fall short of."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import lfilter

from ctgexp.interpretation.baseline import baseline
from ctgexp.interpretation.contractions import find_contractions
from ctgexp.interpretation.rules import Version
from ctgexp.signal.gaps import fill_gaps, mask_of
from ctgexp.signal.smoothing import per_second, smooth
from ctgexp.types import Signal

_MIN_SECONDS = 20  # of signal behind any measure
_NORMAL_BPM = 140
_NEAR_BPM, _DIP_BPM = 12, 20  # from the baseline
_DEBT_S = 1200  # the time constant of recovery from a deceleration


class Measures:
    """The measures of one trace. Each takes a span of seconds, and gives NaN if that holds too little."""

    def __init__(self, fhr: Signal, uc: Signal, fs: float, version: Version = 1) -> None:
        """Prepare arrays of one value a second, from an `fhr` that starts with signal."""
        self._rate, self._uc = per_second(fhr, fs), per_second(uc, fs)
        self._lost, self._filled = np.isnan(self._rate), fill_gaps(self._rate)
        self._level = baseline(self._rate, version)
        self._below = self._level - self._rate
        offset = self._level - smooth(self._rate, 21)
        self._at_baseline, self._in_dip = np.abs(offset) < _NEAR_BPM, offset > _DIP_BPM
        self._beat = np.log(per_second(np.abs(np.diff(fhr, prepend=np.nan)), fs) + 0.1)

    def over_last(self, seconds: int, measure: str) -> float:
        span = slice(-seconds, None)
        return getattr(self, measure)(span) if np.count_nonzero(~self._lost[span]) >= _MIN_SECONDS else np.nan

    def _seen(self, values: Signal, span: slice) -> Signal:
        return values[span][~self._lost[span]]

    # The level, and its trend

    def baseline(self, span: slice) -> float:
        return self._seen(self._level, span).mean()

    def highest_baseline(self, span: slice) -> float:
        return self._seen(self._level, span).max()

    def baseline_spread(self, span: slice) -> float:
        return self._seen(self._level, span).std()

    def baseline_rise(self, span: slice) -> float:
        level = self._seen(self._level, span)
        return (level - np.minimum.accumulate(level)).max()

    def distance_from_normal(self, span: slice) -> float:
        return _mean(np.abs(self._rate[span] - _NORMAL_BPM))

    # Decelerations, as depths in bpm

    def spread(self, span: slice) -> float:
        return self._seen(self._rate, span).std()

    def slow_spread(self, span: slice) -> float:
        return uniform_filter1d(self._filled, 61)[span].std()

    def interquartile_range(self, span: slice) -> float:
        return np.ptp(np.percentile(self._seen(self._rate, span), [25, 75]))

    def median_deviation(self, span: slice) -> float:
        return float(np.median(np.abs(self._seen(self._below, span))))

    def depth(self, span: slice) -> float:
        return _mean(np.maximum(self._below[span], 0))

    def depth_from_top(self, span: slice) -> float:
        """Below the highest baseline so far, so that a bradycardia counts in full."""
        return _mean(np.maximum(np.maximum.accumulate(self._level) - self._rate, 0)[span])

    def depth_unrecovered(self, span: slice) -> float:
        """Measure the depth of the best quarter minute in each 90 s: zero if the rate keeps recovering."""
        best = maximum_filter1d(uniform_filter1d(self._filled, 15), 90)
        return np.maximum(self._seen(self._level - best, span), 0).mean()

    def depth_between_contractions(self, span: slice) -> float:
        spans = [(c.start_s, c.end_s) for c in find_contractions(self._uc)]
        starts, ends = np.array(spans, dtype=int).reshape(-1, 2).T
        resting = ~mask_of(starts, ends, len(self._uc)) & ~np.isnan(self._uc)
        return _mean(np.maximum(self._below[span][resting[span]], 0))

    def peak_debt(self, span: slice) -> float:
        """The most that depth adds up to when it fades slowly, as acid does."""
        depth = np.maximum(self._level - self._filled, 0)
        return lfilter([1 / _DEBT_S], [1, 1 / _DEBT_S - 1], depth)[span].max()

    def lag_behind_contractions(self, span: slice) -> float:
        """The correlation of dips with the pressure 30 s before them, less that with it 30 s after."""
        dips, pressure = ((smooth(x, 21) - smooth(x, 301))[span] for x in (self._below, self._uc))
        late, early = _mean(dips[30:] * pressure[:-30]), _mean(dips[:-30] * pressure[30:])
        return (late - early) / (np.sqrt(_mean(dips**2) * _mean(pressure**2)) + 1e-6)

    # Variability, as mean logarithms, which a few jumps cannot outweigh

    def beat_to_beat(self, span: slice) -> float:
        return _mean(self._beat[span])

    def beat_to_beat_at_baseline(self, span: slice) -> float:
        return _mean(self._beat[span][self._at_baseline[span]])

    def beat_to_beat_in_dips(self, span: slice) -> float:
        return _mean(self._beat[span][self._in_dip[span]])

    def swings_at_baseline(self, span: slice) -> float:
        return _mean(_log_change(np.where(self._at_baseline, self._rate, np.nan)[span], 10))

    def swings_in_dips(self, span: slice) -> float:
        swings = np.abs(self._rate - smooth(self._rate, 15))
        return _mean(np.log(swings[span][self._in_dip[span]] + 0.1))

    def smoothness(self, span: slice) -> float:
        """How much more the rate changes in ten seconds than in one."""
        return _mean(_log_change(self._rate[span], 10) - _log_change(self._rate[span], 1)[9:])

    def signal_loss(self, span: slice) -> float:
        return self._lost[span].mean()


def _mean(values: Signal) -> float:
    present = values[~np.isnan(values)]
    return float(present.mean()) if len(present) >= _MIN_SECONDS else np.nan


def _log_change(values: Signal, seconds: int) -> Signal:
    return np.log(np.abs(values[seconds:] - values[:-seconds]) + 0.25)  # a monitor's step is 0.25 bpm
