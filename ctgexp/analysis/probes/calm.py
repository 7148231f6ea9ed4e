"""Finding the calm hours of a recording, by plain statistics: no model, reading or guideline has a say."""

from dataclasses import dataclass

import numpy as np

from ctgexp.data.record import Record
from ctgexp.signal.smoothing import per_second

_HOUR_S, _NEARLY_HOUR_S, _SHORTEST_S, _STEP_S = 3600, 3420, 900, 300
_USUAL_BPM = (110, 160)
_DIP_BPM = 15
_MOST_LOST, _MOST_DIPS = 0.2, 0.1
RULE = (
    f"A calm hour has a median of {_USUAL_BPM[0]} to {_USUAL_BPM[1]} bpm, at most {_MOST_LOST:.0%} of its "
    f"signal lost, and at most {_MOST_DIPS:.0%} more than {_DIP_BPM} bpm under that median."
)


@dataclass(frozen=True, order=True)
class CalmHour:
    """A calm stretch, which is shorter than an hour only if its recording is. The better sorts first."""

    short: bool
    unrest: float  # the share that is lost or in a dip
    end: int  # the sample after its last, which has signal


def calm_hours(record: Record) -> list[CalmHour]:
    """List the calm hours that end every five minutes, the calmest first."""
    present = np.flatnonzero(~np.isnan(record.fhr))
    if not len(present):
        return []
    rate, fs = per_second(record.fhr, record.fs), round(record.fs)
    last = int(present[-1]) // fs + 1
    found = []
    for end in range(last, max(min(last, _NEARLY_HOUR_S), _SHORTEST_S) - 1, -_STEP_S):
        hour = rate[max(0, end - _HOUR_S) : end]
        if (lost := float(np.isnan(hour).mean())) > _MOST_LOST:
            continue
        median = np.nanmedian(hour)
        dips = float((hour < median - _DIP_BPM).mean())
        if _USUAL_BPM[0] <= median <= _USUAL_BPM[1] and dips <= _MOST_DIPS:
            valid = int(present[np.searchsorted(present, end * fs) - 1]) + 1
            found.append(CalmHour(end < _NEARLY_HOUR_S, lost + dips, valid))
    return sorted(found)
