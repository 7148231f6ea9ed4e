"""The guideline features of Alkanan's thesis (Tokyo University of Technology, 2022, chapter 2)."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ctgexp.encoders.metadata import MeasuresAndFields
from ctgexp.interpretation import jsog
from ctgexp.interpretation.jsog import DECELERATIONS, SEGMENT_MINUTES, VARIABILITIES, LevelTable
from ctgexp.interpretation.morphology import analyse
from ctgexp.interpretation.rules import Version
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, Positive, Signal

_LONGEST_ACCELERATION_S = 120
_MEASURES = (
    *(f"{name}_variability" for name in VARIABILITIES),
    "baseline",
    "accelerations",
    *(f"{name}_decelerations" for name in DECELERATIONS),
    "jsog_level",
)


def _last_samples(rows: Signal, length: int) -> Signal:
    """(windows, length). What a window is too short for counts as lost."""
    return np.pad(rows[:, -length:], ((0, 0), (max(0, length - rows.shape[1]), 0)), constant_values=np.nan)


@dataclass(frozen=True, kw_only=True)
class Jsog(MeasuresAndFields):
    """Fourteen features for each ten of the last `minutes`, oldest first, and then `fields`.

    Variability is in minutes, and events are counted. A segment with too little signal is all NaN.
    """

    table: LevelTable
    minutes: Positive = 30
    version: Version = 1  # what a config without the key was written for

    def __post_init__(self) -> None:
        jsog.check_table(self.table)

    @property
    def _segments(self) -> int:
        return math.ceil(self.minutes / SEGMENT_MINUTES)

    @property
    def _measured_names(self) -> Sequence[str]:
        ends = range(SEGMENT_MINUTES * (self._segments - 1), -1, -SEGMENT_MINUTES)
        return [f"{name}@{end + SEGMENT_MINUTES}-{end}" for end in ends for name in _MEASURES]

    def _measure(self, windows: Windows) -> Floats:
        length = round(self._segments * SEGMENT_MINUTES * 60 * windows.fs)
        traces = zip(_last_samples(windows.fhr, length), _last_samples(windows.uc, length), strict=True)
        return np.stack([self._describe(fhr, uc, windows.fs) for fhr, uc in traces])

    def _describe(self, fhr: Signal, uc: Signal, fs: float) -> Floats:
        trace = analyse(fhr, uc, fs, self.version)
        rows = np.full((self._segments, len(_MEASURES)), np.nan)
        amplitudes = trace.amplitude.reshape(-1, SEGMENT_MINUTES)
        for row, segment, amplitude in zip(rows, jsog.grade(trace, self.table), amplitudes, strict=True):
            if segment.baseline is None:
                continue
            minutes = np.bincount(jsog.variability_classes(amplitude[~np.isnan(amplitude)]), minlength=4)
            counts = Counter(
                jsog.deceleration_class(event) if event.type else event.kind
                for event in trace.events
                if segment.start_s <= event.peak_s < segment.end_s
                and (event.kind != "acceleration" or event.end_s - event.start_s <= _LONGEST_ACCELERATION_S)
            )
            events = [counts[name] for name in ("acceleration", *DECELERATIONS)]
            row[:] = [*minutes, segment.baseline, *events, segment.jsog_level]
        return rows.ravel()
