"""The type and severity of a deceleration, by the JSOG's definitions."""

from collections.abc import Sequence

import numpy as np

from ctgexp.data.events import DecelerationType, Event, Severity
from ctgexp.signal.baseline import Version
from ctgexp.signal.excursions import LEAST_BPM, MIN_BPM, Excursion
from ctgexp.types import Signal

_PROLONGED_S = 120
_ABRUPT_S = 24  # at the slope of its middle, a rounded fall of 30 s takes about this long
_PLUNGE_BPM = 25  # a fall this large in ten seconds is abrupt, however long the rest takes
_DEEPEST_EARLY_BPM = 50
_LATE_S = 18  # from the peak of a contraction to the nadir
_SHALLOW_S = 40
_SHALLOW_ROUGHNESS = 0.1  # as a share of its depth
_SERIES, _SERIES_S = 3, 420  # this many dips, none further than this from the one in question


def find_decelerations(
    dips: Sequence[Excursion], baseline: Signal, contractions: Sequence[Event], version: Version
) -> list[Event]:
    """A shallow dip counts if it is late and the trace is smooth or, from version 2, if it is in a series."""
    dips = [dip for dip in dips if dip.convincing]
    peaks, events = np.array([dip.peak for dip in dips]), []
    for dip in dips:
        kind = _type(dip, contractions)
        if dip.height < LEAST_BPM[version]:
            late = kind == "late" and dip.roughness <= _SHALLOW_ROUGHNESS * dip.height
            repeated = version > 1 and np.count_nonzero(np.abs(peaks - dip.peak) <= _SERIES_S) >= _SERIES
            if len(dip.shape) < _SHALLOW_S or not (late or repeated):
                continue
        severity = _severity(kind, dip, baseline[dip.peak] - dip.height, version)
        span = float(dip.start), float(dip.end)
        events.append(Event("deceleration", *span, kind, severity, float(dip.peak), dip.height))
    return events


def _type(dip: Excursion, contractions: Sequence[Event]) -> DecelerationType:
    """A gradual dip with no contraction to time it against counts as variable."""
    if len(dip.shape) >= _PROLONGED_S and np.count_nonzero(dip.shape >= MIN_BPM) >= 0.75 * _PROLONGED_S:
        return "prolonged"
    if dip.onset_s >= _ABRUPT_S and (dip.shape[10:] - dip.shape[:-10]).max() < _PLUNGE_BPM:
        near = (c for c in contractions if c.start_s <= dip.peak and dip.start <= c.end_s)
        if cause := min(near, key=lambda c: abs(dip.peak - _LATE_S - c.peak_s), default=None):
            if abs(dip.peak - cause.peak_s) < _LATE_S:
                return "early" if dip.height <= _DEEPEST_EARLY_BPM else "variable"
            if dip.peak > cause.peak_s and dip.end > cause.end_s:
                return "late"
    return "variable"


def _severity(kind: DecelerationType, dip: Excursion, nadir_bpm: float, version: Version) -> Severity | None:
    if kind == "early":
        return None
    seconds = len(dip.shape)
    severe = {
        "variable": (nadir_bpm < 70 and seconds >= 30) or (nadir_bpm < 80 and seconds >= 60),
        "late": round(dip.height) >= MIN_BPM if version > 1 else dip.height > MIN_BPM,
        "prolonged": nadir_bpm < 80,
    }
    return "severe" if severe[kind] else "mild"
