"""Random changes to training windows that leave the outcome as it was."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from ctgexp.data.record import FS
from ctgexp.errors import InputError
from ctgexp.signal.windows import Windows
from ctgexp.types import Count, Floats, NonNegative, Positive, Share

Transform = Callable[[Windows, Generator], Windows]


@dataclass(frozen=True, kw_only=True)
class Augmentation:
    """Applies `steps` in order; one that is null is skipped.

    A step takes a batch of `Windows` and a NumPy generator, from which alone it draws, and returns windows.
    It may change the arrays in place. One that has `lead_minutes` is given that much signal from before each
    window. `copies` of each window are cached for an encoder that is too slow to run on every batch.
    """

    steps: dict[str, Transform | None] = field(default_factory=dict)
    copies: Count = 8

    def __bool__(self) -> bool:
        return any(step is not None for step in self.steps.values())

    @property
    def lead(self) -> int:
        """How many samples the steps need from before a window."""
        return sum(_samples(getattr(step, "lead_minutes", 0)) for step in self.steps.values())

    def __call__(self, windows: Windows, rng: Generator) -> Windows:
        """Augment windows that begin `lead` samples early, and drop that lead. It may overwrite them."""
        count, length = len(windows), windows.fhr.shape[1] - self.lead
        for name, step in self.steps.items():
            windows = windows if step is None else step(windows, rng)
            if not isinstance(windows, Windows) or len(windows) != count or windows.fhr.shape[1] < length:
                raise InputError(
                    f"augment.steps.{name} must return Windows: as many as it was given, and as long."
                )
        return windows.last(length)


@dataclass(frozen=True, kw_only=True)
class EndEarlier:
    """Ends each window up to `minutes` earlier, and keeps its length."""

    minutes: Positive = 5

    @property
    def lead_minutes(self) -> float:
        return self.minutes

    def __call__(self, windows: Windows, rng: Generator) -> Windows:
        most = _samples(self.minutes)
        starts, length = rng.integers(0, most + 1, len(windows)), windows.fhr.shape[1] - most
        fhr, uc = (
            np.stack([row[start : start + length] for row, start in zip(rows, starts, strict=True)])
            for rows in (windows.fhr, windows.uc)
        )
        return replace(windows, fhr=fhr, uc=uc, start_s=windows.start_s + starts / windows.fs)


@dataclass(frozen=True, kw_only=True)
class ShiftRate:
    """Adds one number to a window's FHR, with a standard deviation of `bpm`."""

    bpm: NonNegative = 4

    def __call__(self, windows: Windows, rng: Generator) -> Windows:
        windows.fhr[:] += _normal(windows, rng, self.bpm)
        return windows


@dataclass(frozen=True, kw_only=True)
class ScaleRate:
    """Stretches FHR about the window's mean, by a factor whose logarithm has a standard deviation of `sd`."""

    sd: NonNegative = 0.1

    def __call__(self, windows: Windows, rng: Generator) -> Windows:
        present = ~np.isnan(windows.fhr)
        mean = windows.fhr.sum(1, where=present, keepdims=True) / present.sum(1, keepdims=True).clip(1)
        windows.fhr[:] = mean + (windows.fhr - mean) * np.exp(_normal(windows, rng, self.sd))
        return windows


@dataclass(frozen=True, kw_only=True)
class AddNoise:
    """Adds white noise to FHR, with a standard deviation of `bpm`. Much of it hides low variability."""

    bpm: NonNegative = 0.25

    def __call__(self, windows: Windows, rng: Generator) -> Windows:
        windows.fhr[:] += self.bpm * rng.standard_normal(windows.fhr.shape, dtype=np.float32)
        return windows


@dataclass(frozen=True, kw_only=True)
class Blank:
    """Mask a random stretch of up to `minutes` as missing signal, and never over half of the window."""

    minutes: Positive = 5

    def __call__(self, windows: Windows, rng: Generator) -> Windows:
        samples = windows.fhr.shape[1]
        lengths = rng.integers(0, min(_samples(self.minutes), samples // 2) + 1, len(windows))
        for row, (start, length) in enumerate(
            zip(rng.integers(0, samples - lengths + 1), lengths, strict=True)
        ):
            windows.fhr[row, start : start + length] = windows.uc[row, start : start + length] = np.nan
        return windows


@dataclass(frozen=True, kw_only=True)
class ScaleUc:
    """Multiplies UC, whose units depend on the belt, by a factor whose logarithm has a spread of `sd`."""

    sd: NonNegative = 0.3

    def __call__(self, windows: Windows, rng: Generator) -> Windows:
        windows.uc[:] *= np.exp(_normal(windows, rng, self.sd))
        return windows


@dataclass(frozen=True, kw_only=True)
class DropUc:
    """Mask all UC as missing, in a `share` of the windows."""

    share: Share = 0.2

    def __call__(self, windows: Windows, rng: Generator) -> Windows:
        windows.uc[rng.random(len(windows)) < self.share] = np.nan
        return windows


def _samples(minutes: float) -> int:
    return round(minutes * 60 * FS)


def _normal(windows: Windows, rng: Generator, sd: float) -> Floats:
    """(windows, 1)"""
    return rng.normal(0, sd, (len(windows), 1)).astype(windows.fhr.dtype)
