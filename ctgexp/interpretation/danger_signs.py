"""Signs of FIGO's pathological patterns that do not wait for each event to be found and typed.

The class needs an unbroken chain of events, and one that is missed in a noisy trace breaks it. These signs
look at the trace as a whole. They are looser than the guideline, and serve only `model=ph_guarded`. Saved
models rest on every number here, so a change needs a new version of the encoder.
"""

import numpy as np

from ctgexp.interpretation.figo import FIGO
from ctgexp.interpretation.morphology import Morphology
from ctgexp.signal.gaps import bridge_gaps, runs
from ctgexp.signal.smoothing import in_rows, row_spreads, smooth
from ctgexp.types import Signal

SIGNS = ("figo_pathological", "wide_swings", "late_dips", "long_dip", "prolonged_dips")

_HALF_HOUR_S, _RECENT_S = 1800, 1200
_MIN_SEEN = 0.7
_WIDE_BPM = 22  # a minute's range, after smoothing has taken some of the guideline's 25
_DIP_BPM, _DEEP_BPM = 15, 20  # under the resting level: a dip's edge, and its median
_LONG_S, _PROLONGED_S, _REPEATS = 270, 150, 3  # at 15 bpm deep, a dip has lost its first and last seconds
_AROUND_S = np.arange(-60, 141)  # a contraction's peak
_LATE_S, _LATE_BPM, _UNDER_BASELINE_BPM = (18, 80), 10, 8


def danger_signs(trace: Morphology) -> list[bool]:
    """Tell which of SIGNS a trace shows at its end."""
    end, rate = len(trace.fhr), smooth(trace.fhr, 21)
    dips = _dips(rate)
    halves = (end - _HALF_HOUR_S, end - _HALF_HOUR_S // 2)
    return [
        FIGO.classify(trace).name == "pathological",
        _has_wide_swings(trace.fhr[-_HALF_HOUR_S:]),
        all(_dips_late(trace, rate, start, start + _HALF_HOUR_S // 2) for start in halves),
        any(last - first > _LONG_S and last > end - _RECENT_S for first, last in dips),
        sum(last > end - _HALF_HOUR_S for _, last in dips) >= _REPEATS,
    ]


def _has_wide_swings(fhr: Signal) -> bool:
    """Whether three minutes in four swing widely, once slower changes are taken out."""
    spreads = row_spreads(in_rows(smooth(fhr, 3) - smooth(fhr, 61), 60), 0.02, 20)
    return bool(np.count_nonzero(spreads > _WIDE_BPM) >= 0.75 * _HALF_HOUR_S / 60)


def _dips(rate: Signal) -> list[tuple[int, int]]:
    """Find the prolonged dips under the resting level, which no baseline can sink into."""
    resting = np.nanquantile(rate, 0.75)
    depth = resting - bridge_gaps(rate, 1, 60)
    return [
        (start, end)
        for start, end in zip(*runs(depth > _DIP_BPM), strict=True)
        if end - start >= _PROLONGED_S
        and np.median(depth[start:end]) > _DEEP_BPM
        and np.mean(~np.isnan(rate[start:end])) >= _MIN_SEEN
    ]


def _dips_late(trace: Morphology, rate: Signal, start: int, end: int) -> bool:
    """Whether the median course of the rate, over the contractions of these seconds, is a late dip."""
    peaks = np.array([int(each.peak_s) for each in trace.of("contraction") if start <= each.peak_s < end])
    if len(peaks) < _REPEATS:
        return False
    offset = np.pad(rate - trace.baseline, len(_AROUND_S), constant_values=np.nan)
    courses = offset[peaks[:, None] + len(_AROUND_S) + _AROUND_S]
    if np.isnan(courses).all(axis=0).any():
        return False
    course = np.nanmedian(courses, axis=0)
    nadir = int(course[_LATE_S[1] >= _AROUND_S].argmin())
    depth = min(course[: nadir + 1].max(), course[nadir:].max()) - course[nadir]
    return bool(
        _AROUND_S[nadir] >= _LATE_S[0] and depth >= _LATE_BPM and -course[nadir] >= _UNDER_BASELINE_BPM
    )
