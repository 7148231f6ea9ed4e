"""The signs of a pathological pattern at the end of a window, as an input of their own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ctgexp.encoders.base import Encoder
from ctgexp.interpretation.danger_signs import SIGNS, danger_signs
from ctgexp.interpretation.morphology import analyse
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats


@dataclass(frozen=True, kw_only=True)
class DangerSigns(Encoder):
    """1 for each sign that the window's last hour shows, and 0 for each other.

    They are kept apart from the features, so that nothing is learned from them: the signs are rare in any
    cohort, and a fit would give them the weight of chance.
    """

    kind: ClassVar[str] = "signs"
    version: Literal[3] = 3  # of the reading

    @property
    def names(self) -> Sequence[str]:
        return SIGNS

    def __call__(self, windows: Windows) -> Floats:
        hours = windows.last(min(windows.fhr.shape[1], round(3600 * windows.fs)))
        found = np.zeros((len(hours), len(SIGNS)))
        for row, fhr, uc in zip(found, hours.fhr, hours.uc, strict=True):
            if not np.isnan(fhr).all():
                row[:] = danger_signs(analyse(fhr, uc, hours.fs, self.version))
        return found
