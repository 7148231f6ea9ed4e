"""The signal itself, as channels over time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from annotated_types import MinLen
from numpy.lib.stride_tricks import sliding_window_view

from ctgexp.data.record import FS
from ctgexp.encoders.base import Encoder
from ctgexp.encoders.series import block_means
from ctgexp.errors import SettingError
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, NonNegative, Positive, Signal

Channel = Literal["fhr", "variability", "uc", "present", "depth"]

_CENTRE_BPM, _UNIT_BPM, _UNIT_UC = 140, 30, 50
_LEAST_STEP_BPM = 0.1  # keeps the logarithm of a flat line finite
_LEVEL_STEP_S, _LEVEL_REACH, _LEVEL_QUANTILE = 30, 20, 0.6  # the reach is in steps, to either side


@dataclass(frozen=True, kw_only=True)
class RawSignal(Encoder):
    """Makes (channels, time) at `hz` points a second, each the mean of its samples, on fixed scales.

    `fhr` is (bpm − 140) / 30, and `uc` is in units of 50. `variability` is the logarithm of the mean step
    between samples, which averaging would erase. `depth` is the rate less its level within ten minutes,
    which lies beyond a small network's reach. `present` is 1 where all of a point's samples have FHR.
    Elsewhere FHR reads `lost_bpm` and every other channel 0, UC too: so the padding before a short recording
    looks exactly like lost signal. `minutes` is the length of the window.
    """

    kind: ClassVar[str] = "signal"
    cheap: ClassVar[bool] = True
    minutes: Positive
    hz: Positive = 1.0
    channels: Annotated[tuple[Channel, ...], MinLen(1)] = ("fhr", "variability", "uc", "present")
    lost_bpm: NonNegative = _CENTRE_BPM

    def __post_init__(self) -> None:
        if not np.isclose(FS / self.hz, self._width):
            raise SettingError(
                "hz", self.hz, f"must be {FS:g} divided by a whole number, such as 2, 1 or 0.25."
            )
        if not self.shape[1]:
            raise SettingError("hz", self.hz, "that leaves no point in the window. Raise it.")

    @property
    def _width(self) -> int:
        return max(1, round(FS / self.hz))

    @property
    def names(self) -> Sequence[str]:
        return self.channels

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.channels), round(self.minutes * 60 * FS) // self._width

    def __call__(self, windows: Windows) -> Floats:
        if windows.fhr.shape[1] != round(self.minutes * 60 * FS):
            raise SettingError("encoder.minutes", f"{self.minutes:g}", "it must equal window.minutes.")
        points = self.shape[1]
        windows = windows.last(points * self._width)
        rate = block_means(windows.fhr, points)
        lost = np.isnan(rate)
        encoded = np.empty((len(windows), *self.shape), np.float32)
        for name, channel in zip(self.channels, encoded.swapaxes(0, 1), strict=True):
            if name == "fhr":
                channel[:] = (np.where(lost, self.lost_bpm, rate) - _CENTRE_BPM) / _UNIT_BPM
            elif name == "present":
                channel[:] = ~lost
            elif name == "depth":
                depth = (rate - _level(rate, self.hz)) / _UNIT_BPM
                channel[:] = np.where(np.isnan(depth), 0, depth)
            else:
                values = (
                    block_means(windows.uc, points) / _UNIT_UC if name == "uc" else _steps(windows, points)
                )
                channel[:] = np.where(lost | np.isnan(values), 0, values)
        return encoded


def _steps(windows: Windows, points: int) -> Floats:
    steps = np.zeros(windows.fhr.shape, windows.fhr.dtype)
    np.subtract(windows.fhr[:, 1:], windows.fhr[:, :-1], out=steps[:, 1:])
    steps[:, 0] = np.nan  # as after any gap
    return np.log(block_means(np.abs(steps, out=steps), points) + _LEAST_STEP_BPM)


def _level(rate: Signal, hz: float) -> Signal:
    """A running quantile of (windows, points). It is above the median, since dips outnumber rises.

    `signal.baseline` is sounder, but would take longer than the training step that each batch feeds.
    """
    step, (count, points) = max(1, round(_LEVEL_STEP_S * hz)), rate.shape
    knots = -(-points // step) + 1
    samples = np.full((count, knots + 2 * _LEVEL_REACH), np.nan, np.float32)
    samples[:, _LEVEL_REACH : _LEVEL_REACH + knots - 1] = rate[:, ::step]
    around = np.sort(sliding_window_view(samples, 2 * _LEVEL_REACH + 1, axis=1))  # NaN sorts last
    ranks = (_LEVEL_QUANTILE * np.count_nonzero(around > 0, axis=2, keepdims=True)).astype(int)
    level = np.take_along_axis(around, ranks, axis=2)  # (windows, knots, 1)
    lines = level[:, :-1] + np.diff(level, axis=1) * np.arange(step, dtype=np.float32) / step
    return lines.reshape(count, -1)[:, :points]
