"""The standard parameters of a window, as features."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ctgexp.encoders.metadata import MeasuresAndFields
from ctgexp.interpretation.dictionary import MEASURED
from ctgexp.interpretation.morphology import analyse
from ctgexp.interpretation.parameters import measure
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, Signal

# How long a recording ran follows from what the staff decided, so a model must not see it.
_NAMES = [name for name in MEASURED if name != "minutes"]


@dataclass(frozen=True, kw_only=True)
class Parameters(MeasuresAndFields):
    """The measured parameters of docs/parameters.md, and then `fields`.

    The trace counts from its first sample with signal, so padding is not taken for signal loss.
    """

    version: Literal[3] = 3

    @property
    def _measured_names(self) -> Sequence[str]:
        return _NAMES

    def _measure(self, windows: Windows) -> Floats:
        traces = zip(windows.fhr, windows.uc, strict=True)
        return np.array([self._describe(fhr, uc, windows.fs) for fhr, uc in traces])

    def _describe(self, fhr: Signal, uc: Signal, fs: float) -> list[float]:
        present = np.flatnonzero(~np.isnan(fhr))
        if not len(present):
            return [np.nan] * len(_NAMES)
        fhr, uc = fhr[present[0] :], uc[present[0] :]
        found = measure(analyse(fhr, uc, fs, self.version), fhr, fs)
        return [found[name] for name in _NAMES]
