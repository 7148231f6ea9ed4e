"""The FIGO 2015 classes of a window's last segments, and the findings behind them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from ctgexp.encoders.metadata import MeasuresAndFields
from ctgexp.interpretation.figo import FIGO, FigoFeatures
from ctgexp.interpretation.grading import SEGMENT_S
from ctgexp.interpretation.morphology import analyse
from ctgexp.interpretation.rules import RULES
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, Positive, Signal

WORST_CLASS = "worst_figo_class"


@dataclass(frozen=True, kw_only=True)
class Figo(MeasuresAndFields):
    """The findings and the class for each ten of the last `minutes`, their worst class, and then `fields`.

    A class is 0 (normal), 1 (suspicious), 2 (pathological) or NaN. Each segment is read from the window up
    to its end, and the longest rule looks back over 50 minutes, so the window should hold an hour.
    """

    minutes: Positive = 30
    version: Literal[2, 3] = 2  # what a config without the key was written for

    @property
    def _findings(self) -> list[str]:
        names = [field.name for field in fields(FigoFeatures)]
        return [
            name for name in names if name != "flat_deceleration" or RULES[self.version].flat_decelerations
        ]

    @property
    def _minutes_left(self) -> range:
        """The minutes from the end of each segment to that of the window, oldest first."""
        return range(10 * (math.ceil(self.minutes / 10) - 1), -1, -10)

    @property
    def _measured_names(self) -> Sequence[str]:
        measures = *self._findings, "figo_class"
        spans = (f"{name}@{left + 10}-{left}" for left in self._minutes_left for name in measures)
        return [*spans, WORST_CLASS]

    def _measure(self, windows: Windows) -> Floats:
        traces = zip(windows.fhr, windows.uc, strict=True)
        return np.stack([self._describe(fhr, uc, windows.fs) for fhr, uc in traces])

    def _describe(self, fhr: Signal, uc: Signal, fs: float) -> Floats:
        rows = np.full((len(self._minutes_left), len(self._findings) + 1), np.nan)
        for row, left in zip(rows, self._minutes_left, strict=True):
            end = max(0, len(fhr) - round(60 * left * fs))
            if not np.isnan(fhr[:end][-round(SEGMENT_S * fs) :]).all():
                figo = FIGO.classify(analyse(fhr[:end], uc[:end], fs, self.version))
                row[:] = [*(getattr(figo.findings, name) for name in self._findings), FIGO.level(figo)]
        return np.append(rows, np.fmax.reduce(rows[:, -1]))
