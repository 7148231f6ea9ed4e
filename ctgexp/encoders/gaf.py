"""Gramian angular fields (Wang and Oates, IJCAI 2015)."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ctgexp.encoders.base import ImageEncoder
from ctgexp.encoders.series import block_means, unbroken
from ctgexp.errors import SettingError
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, NonNegative, Positive, Signal

_FLAT_BPM = 1e-9  # a smaller range is the rounding of the block means


@dataclass(frozen=True, kw_only=True)
class _AngularField(ImageEncoder):
    """Averages the window down to `size` points, and reads each as the cosine of an angle φ.

    `scale=fixed` maps `low` to `high` bpm onto [0, 1], and so keeps the baseline and the depth of
    decelerations. `scale=window` maps each window's own range onto [-1, 1], as pyts does, and erases both.
    """

    takes_infinity: ClassVar[bool] = True  # as missing, so that callers need no pass of their own to find it
    scale: Literal["fixed", "window"] = "fixed"
    low: NonNegative = 50
    high: Positive = 200

    def __post_init__(self) -> None:
        if self.low >= self.high:
            raise SettingError("low", self.low, f"must be below high, which is {self.high:g}.")

    def __call__(self, windows: Windows) -> Floats:
        with np.errstate(invalid="ignore"):
            means = block_means(windows.fhr, self.size)
            gappy = ~np.isfinite(means.sum(axis=1))  # the means show the gaps, which saves a pass
        if gappy.any():
            fhr = windows.fhr[gappy]
            means[gappy] = block_means(unbroken(np.where(np.isinf(fhr), np.nan, fhr)), self.size)
        cos = self._cosines(means)
        sin = np.sqrt(1 - cos**2)
        # Both fields have rank two: one small matrix product, and no trigonometry.
        rows = np.stack(self._row_factors(cos, sin), axis=2, dtype=np.float32)
        return (rows @ np.stack([cos, sin], axis=1, dtype=np.float32))[:, None]

    def _cosines(self, fhr: Signal) -> Signal:
        if self.scale == "fixed":
            return np.clip((fhr - self.low) / (self.high - self.low), 0, 1)
        above_lowest = fhr - fhr.min(axis=1, keepdims=True)
        span = above_lowest.max(axis=1, keepdims=True)
        return 2 * above_lowest / np.where(span > _FLAT_BPM, span, np.inf) - 1

    @abstractmethod
    def _row_factors(self, cos: Signal, sin: Signal) -> tuple[Signal, Signal]:
        """What multiplies cos φj and sin φj in row i."""


class Gasf(_AngularField):
    """cos(φi + φj)."""

    def _row_factors(self, cos: Signal, sin: Signal) -> tuple[Signal, Signal]:
        return cos, -sin


class Gadf(_AngularField):
    """sin(φi − φj)."""

    def _row_factors(self, cos: Signal, sin: Signal) -> tuple[Signal, Signal]:
        return sin, -cos
