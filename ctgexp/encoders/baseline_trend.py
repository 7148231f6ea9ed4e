"""The two features of the signal that Fusion ResNet sets beside its clinical fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ctgexp.encoders.base import FeatureEncoder
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, Signal


@dataclass(frozen=True, kw_only=True)
class BaselineTrend(FeatureEncoder):
    """Fits a line to FHR: its value where the window starts, and the median absolute deviation from it."""

    cheap: ClassVar[bool] = True

    @property
    def names(self) -> Sequence[str]:
        return "baseline_intercept", "median_deviation"

    def __call__(self, windows: Windows) -> Floats:
        return np.array([_describe(fhr) for fhr in windows.fhr[:, :: round(windows.fs)]])


def _describe(fhr: Signal) -> tuple[float, float]:
    times = np.flatnonzero(~np.isnan(fhr))
    if len(times) < 2:
        return np.nan, np.nan
    rates, centred = fhr[times], times - times.mean()
    slope = centred @ rates / (centred @ centred)
    spread = np.median(np.abs(rates - rates.mean() - slope * centred))
    return float(rates.mean() - slope * times.mean()), float(spread)
