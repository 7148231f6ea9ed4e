"""The type and severity of a deceleration, by the JSOG's definitions."""

from collections.abc import Sequence

import numpy as np

from ctgexp.data.events import DecelerationType, Event, Severity
from ctgexp.interpretation.excursions import MIN_BPM, Excursion
from ctgexp.interpretation.rules import Rules
from ctgexp.types import Ints, Signal

_PROLONGED_S = 120
_ABRUPT_S = 24  # at the slope of its middle, a rounded fall of 30 s takes about this long
_PLUNGE_BPM = 25  # a fall this large in ten seconds is abrupt, however long the rest takes
_DEEPEST_EARLY_BPM = 50
_LATE_S = 18  # from the peak of a contraction to the nadir
_SHALLOW_S = 40
_SHALLOW_ROUGHNESS = 0.1  # as a share of its depth
_SERIES, _SERIES_S = 3, 420  # this many dips, none further than this from the one in question
_TIMED_SHALLOW_S = 30  # is enough in a series that keeps time with the contractions
_LAGS_S, _SAME_LAG_S = (-20, 60), 20  # of a nadir after a contraction's peak
_TROUGH_BPM, _FLANK_S = 30, 45  # a trough is shallower, and no further from either acceleration


def find_decelerations(
    dips: Sequence[Excursion], baseline: Signal, contractions: Sequence[Event], rules: Rules
) -> list[Event]:
    """Find the decelerations. A shallow dip counts if it is late in a smooth trace, or in a series."""
    peaks, events = np.array([dip.peak for dip in dips]), []
    for index, dip in enumerate(dips):
        kind = _type(dip, contractions)
        if dip.height < rules.least_bpm:
            late = kind == "late" and dip.roughness <= _SHALLOW_ROUGHNESS * dip.height
            repeated = (
                rules.shallow_series and np.count_nonzero(np.abs(peaks - dip.peak) <= _SERIES_S) >= _SERIES
            )
            timed = rules.shallow_series and _in_timed_series(index, peaks, contractions)
            if len(dip.shape) < (_TIMED_SHALLOW_S if timed else _SHALLOW_S) or not (late or repeated):
                continue
        severity = _severity(kind, dip, baseline[dip.peak] - dip.height, rules)
        span = float(dip.start), float(dip.end)
        events.append(Event("deceleration", *span, kind, severity, float(dip.peak), dip.height))
    return events


def is_trough(dip: Excursion, accelerations: Sequence[Event]) -> bool:
    """Whether it is a modest dip between two higher accelerations: most likely the baseline, showing."""
    higher = [rise for rise in accelerations if dip.height < min(rise.amplitude, _TROUGH_BPM)]
    return any(0 <= dip.start - rise.end_s < _FLANK_S for rise in higher) and any(
        0 <= rise.start_s - dip.end < _FLANK_S for rise in higher
    )


def _in_timed_series(index: int, nadirs: Ints, contractions: Sequence[Event]) -> bool:
    """Whether three of the five contractions around that dip have one, at the same lag."""
    if not contractions:
        return False
    peaks = np.array([contraction.peak_s for contraction in contractions])
    causes = np.abs(nadirs[:, None] - _LATE_S - peaks).argmin(axis=1)
    lags = nadirs - peaks[causes]
    alike = (abs(causes - causes[index]) <= 2) & (abs(lags - lags[index]) <= _SAME_LAG_S)
    return _LAGS_S[0] < lags[index] < _LAGS_S[1] and len(set(causes[alike])) >= _SERIES


def _type(dip: Excursion, contractions: Sequence[Event]) -> DecelerationType:
    """Classify a dip. A gradual one with no contraction to time it against counts as variable."""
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


def _severity(kind: DecelerationType, dip: Excursion, nadir_bpm: float, rules: Rules) -> Severity | None:
    if kind == "early":
        return None
    seconds = len(dip.shape)
    severe = {
        "variable": (nadir_bpm < 70 and seconds >= 30) or (nadir_bpm < 80 and seconds >= 60),
        "late": round(dip.height) >= MIN_BPM if rules.rounds_late_depth else dip.height > MIN_BPM,
        "prolonged": nadir_bpm < 80,
    }
    return "severe" if severe[kind] else "mild"
