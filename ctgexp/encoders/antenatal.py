"""The features of Spairani et al. (Front. Bioeng. Biotechnol. 10:887549, 2022).

T is the beat interval in ms. An epoch is its mean over 2.5 s.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import periodogram

from ctgexp.encoders.metadata import MeasuresAndFields
from ctgexp.interpretation.mantel import EPOCH_SECONDS, MS_PER_MINUTE, mantel_baseline
from ctgexp.signal.gaps import bridge_gaps, runs
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, Ints, Mask, Signal

_PER_MINUTE = ("delta", "stv", "interval_index")
_PER_THREE_MINUTES = ("lti", "lf", "mf", "hf", "lf_ratio", "approximate_entropy")
_MORPHOLOGY = ("baseline", "small_accelerations", "large_accelerations", "decelerations")

_BANDS_HZ = ((0.03, 0.15), (0.15, 0.5), (0.5, 1.0))
_PAPER_HZ = 2
_BRIDGED_SECONDS = 15
_NOTHING = 1e-9  # ms or ms²: rounding


@dataclass(frozen=True, kw_only=True)
class Antenatal(MeasuresAndFields):
    """Indices are means over the window's unbroken spans of one or three minutes, and NaN if it has none."""

    fields: tuple[str, ...] = ("gestational_weeks", "maternal_age")

    @property
    def _measured_names(self) -> Sequence[str]:
        return (*_PER_MINUTE, *_PER_THREE_MINUTES, *_MORPHOLOGY)

    def _measure(self, windows: Windows) -> Floats:
        return np.array([_describe(fhr, windows.fs) for fhr in windows.fhr])


def _describe(fhr: Signal, fs: float) -> list[float]:
    intervals = MS_PER_MINUTE / bridge_gaps(np.where(fhr > 0, fhr, np.nan), fs, _BRIDGED_SECONDS)
    return [
        *_per_minute(_epochs(_spans(intervals, round(60 * fs)), fs)),
        *_per_three_minutes(_spans(intervals, round(180 * fs)), fs),
        *_morphology(_epochs(intervals, fs)),
    ]


def _spans(values: Signal, length: int) -> Signal:
    """(spans, length): every unbroken stretch, cut from its end."""
    stretches = zip(*runs(~np.isnan(values)), strict=True)
    starts = [first for start, end in stretches for first in range(end - length, start - 1, -length)]
    return values[np.array(starts, np.intp)[:, None] + np.arange(length)]


def _epochs(intervals: Signal, fs: float) -> Signal:
    length = round(EPOCH_SECONDS * fs)
    count, extra = divmod(intervals.shape[-1], length)
    return intervals[..., extra:].reshape(*intervals.shape[:-1], count, length).mean(axis=-1)


def _ratio(above: Signal, below: Signal) -> Signal:
    """0 for a flat span."""
    return above / np.where(below > _NOTHING, below, np.inf)


def _per_minute(epochs: Signal) -> list[float]:
    if not len(epochs):
        return [np.nan] * len(_PER_MINUTE)
    steps = np.abs(np.diff(epochs, axis=1))
    stv = steps.mean(axis=1)
    return [np.ptp(epochs, axis=1).mean(), stv.mean(), _ratio(steps.std(axis=1), stv).mean()]


def _per_three_minutes(spans: Signal, fs: float) -> list[float]:
    if not len(spans):
        return [np.nan] * len(_PER_THREE_MINUTES)
    epochs = _epochs(spans, fs)
    lower, upper = np.percentile(np.hypot(epochs[:, :-1], epochs[:, 1:]), [25, 75], axis=1)
    hertz, density = periodogram(spans, fs, window="hann")
    lf, mf, hf = (density[:, (hertz > a) & (hertz <= b)].sum(axis=1) * hertz[1] for a, b in _BANDS_HZ)
    entropy = [_approximate_entropy(span) for span in spans[:, :: round(fs / _PAPER_HZ)]]
    return np.array([upper - lower, lf, mf, hf, _ratio(lf, mf + hf), entropy]).mean(axis=1).tolist()


def _approximate_entropy(span: Signal) -> float:
    """Pincus's ApEn, with m = 1 and r = 0.1 SD."""
    alike = np.abs(span[:, None] - span) <= 0.1 * span.std()
    pairs_alike = alike[:-1, :-1] & alike[1:, 1:]
    return float(np.log(alike.mean(axis=1)).mean() - np.log(pairs_alike.mean(axis=1)).mean())


def _morphology(epochs: Signal) -> list[float]:
    """The mean baseline in bpm, and the events in the window."""
    present = ~np.isnan(epochs)
    if not present.any():
        return [np.nan] * len(_MORPHOLOGY)
    baseline = MS_PER_MINUTE / mantel_baseline(epochs)
    rise = MS_PER_MINUTE / epochs - baseline
    large = _events(rise > 10, rise > 15, seconds=15)
    small = np.setdiff1d(_events(rise > 10, rise > 10, seconds=15), large)
    deep, long = _events(rise < -10, rise < -20, seconds=30), _events(rise < -10, rise < -10, seconds=60)
    return [baseline[present].mean(), len(small), len(large), len(np.union1d(deep, long))]


def _events(excursions: Mask, beyond: Mask, seconds: float) -> Ints:
    """Which excursions stay `beyond` for `seconds` on end. Each counts once, however often it does."""
    starts, ends = runs(beyond)
    lasting = starts[(ends - starts) * EPOCH_SECONDS >= seconds]
    return np.unique(np.searchsorted(runs(excursions)[0], lasting, side="right"))
