"""Contractions in the uterine activity channel."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.signal import find_peaks

from ctgexp.data.events import Event
from ctgexp.signal.gaps import fill_gaps, mask_of, runs
from ctgexp.signal.smoothing import smooth
from ctgexp.types import Mask, Signal

_SMOOTHING_S = 51
_MIN_RISE = 12  # units of the tocodynamometer, above the higher of the troughs on either side
_MIN_SHARE_OF_TYPICAL = 0.3  # the belt's gain is arbitrary, so a rise is also judged against the others
_MIN_APART_S = 60
_DURATION_S = (30, 240)
_FOOT = 0.85  # a contraction starts and ends this share of its rise below its peak
_MIN_SEEN = 0.6
_SILENT_S, _LOST_S = 600, 180


def find_contractions(uc: Signal) -> list[Event]:
    """Find the contractions in `uc`, which has one value a second, NaN where missing."""
    seen = ~np.isnan(uc)
    if not seen.any():
        return []
    pressure = smooth(fill_gaps(uc), _SMOOTHING_S) + 1e-9 * np.arange(len(uc))  # a held value is no peak
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of peaks with no prominence
        peaks, found = find_peaks(
            pressure,
            distance=_MIN_APART_S,
            prominence=_MIN_RISE,
            width=_DURATION_S,
            wlen=301,
            rel_height=_FOOT,
        )
    if not len(peaks):
        return []
    rises = found["prominences"]
    strong = rises >= _MIN_SHARE_OF_TYPICAL * np.interp(
        0.75 * (len(rises) - 1), range(len(rises)), np.sort(rises)
    )
    peaks, starts, ends = peaks[strong], found["left_ips"][strong], found["right_ips"][strong]
    for index in np.flatnonzero(ends[:-1] > starts[1:]):  # coupled contractions meet at their trough
        trough = peaks[index] + pressure[peaks[index] : peaks[index + 1]].argmin()
        ends[index], starts[index + 1] = min(ends[index], trough), max(starts[index + 1], trough)
    starts, ends = starts.round().astype(int), ends.round().astype(int)
    spans = zip(starts.tolist(), ends.tolist(), peaks.tolist(), rises[strong].tolist(), strict=True)
    return [
        Event("contraction", float(start), float(end), peak_s=float(peak), amplitude=rise)
        for start, end, peak, rise in spans
        if end - start >= _DURATION_S[0] and np.count_nonzero(seen[start:end]) / (end - start) >= _MIN_SEEN
    ]


def unusable(uc: Signal, contractions: Sequence[Event]) -> Mask:
    """The seconds at which UC cannot time a deceleration: lost for three minutes, or silent for ten.

    A slipped belt and a resting uterus look alike, so this does not tell them apart.
    """
    starts, ends = np.array([(c.start_s, c.end_s) for c in contractions], dtype=int).reshape(-1, 2).T
    resting, found = ~mask_of(starts, ends, len(uc)), np.zeros(len(uc), dtype=bool)
    for mask, seconds in ((resting, _SILENT_S), (resting & np.isnan(uc), min(_LOST_S, len(uc)))):
        starts, ends = runs(mask)
        long = ends - starts >= seconds
        found |= mask_of(starts[long], ends[long], len(uc))
    starts, ends = runs(~found)  # a lone wave between two such stretches is the belt being moved
    lone = (ends - starts <= _DURATION_S[1]) & (starts > 0) & (ends < len(uc))
    return found | mask_of(starts[lone], ends[lone], len(uc))
