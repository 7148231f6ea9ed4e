"""Cleaning steps. Each takes a record and returns a new one; a YAML in `conf/clean` lists them in order."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge
from scipy.ndimage import uniform_filter1d

from ctgexp.data.record import Record
from ctgexp.errors import SettingError
from ctgexp.signal.gaps import bridge_gaps, long_gaps, mask_of, runs
from ctgexp.signal.smoothing import running_mean, running_median
from ctgexp.types import Count, NonNegative, Positive, Signal

Step = Callable[[Record], Record]


@dataclass(frozen=True)
class Cleaning:
    """Named steps, applied in order. A step set to null is skipped.

    FHR that is still missing afterwards stays in place with `gaps=keep`, and is cut out with `gaps=cut`.
    """

    steps: dict[str, Step | None]
    gaps: Literal["keep", "cut"] = "keep"

    def __call__(self, record: Record) -> Record:
        for step in self.steps.values():
            if step is not None and not np.isnan(record.fhr).all():
                record = step(record)
        return CutGaps(max_seconds=0)(record) if self.gaps == "cut" else record


@dataclass(frozen=True)
class DropOutOfRange:
    """Mark FHR below `low` or above `high` bpm as missing."""

    low: NonNegative = 50
    high: Positive = 210

    def __post_init__(self) -> None:
        if self.low >= self.high:
            raise SettingError("low", self.low, f"must be below high, which is {self.high:g}.")

    def __call__(self, record: Record) -> Record:
        plausible = (record.fhr >= self.low) & (record.fhr <= self.high)
        return replace(record, fhr=np.where(plausible, record.fhr, np.nan))


@dataclass(frozen=True)
class DropSpikes:
    """Mark FHR more than `max_bpm` from the `centre` of the surrounding `seconds` of signal as missing.

    A median follows the steep sides of a real deceleration, which a limit on steps would cut away.
    """

    max_bpm: Positive = 25
    seconds: Positive = 10
    centre: Literal["median", "mean"] = "median"

    def __call__(self, record: Record) -> Record:
        present = np.flatnonzero(~np.isnan(record.fhr))
        values = record.fhr[present]
        centre = running_median if self.centre == "median" else running_mean
        local = centre(values, int(self.seconds * record.fs) | 1)
        fhr = record.fhr.copy()
        fhr[present[np.abs(values - local) > self.max_bpm]] = np.nan
        return replace(record, fhr=fhr)


@dataclass(frozen=True)
class DropJumps:
    """Mark FHR as missing from a step of over `max_bpm` up to the start of the next stable stretch.

    A stretch is stable if it has `stable_samples` samples whose steps are all under `stable_bpm`.
    """

    max_bpm: Positive = 25
    stable_bpm: Positive = 10
    stable_samples: Annotated[int, Ge(2)] = 5

    def __call__(self, record: Record) -> Record:
        length = len(record.fhr)
        steps = np.abs(np.diff(record.fhr))
        jumps = steps > self.max_bpm
        starts, ends = runs((steps < self.stable_bpm) & ~jumps)
        stable = np.append(starts[ends - starts >= self.stable_samples - 1], length)
        landings = np.flatnonzero(jumps) + 1
        unstable = mask_of(landings, stable[np.searchsorted(stable, landings)], length)
        return replace(record, fhr=np.where(unstable, np.nan, record.fhr))


@dataclass(frozen=True)
class Repair:
    """Interpolate FHR across dropouts of up to `max_seconds`, and across all that the `drop` steps remove.

    Longer dropouts stay missing. The steps see the signal with those spliced out, as in the papers,
    so the values are the same whether the clock is kept or not.
    """

    drop: dict[str, Step | None]
    method: Literal["linear", "hermite"] = "linear"
    max_seconds: NonNegative = 15

    def __call__(self, record: Record) -> Record:
        kept = ~long_gaps(record.fhr, record.fs, self.max_seconds)
        values = Cleaning(self.drop)(record.cut(kept)).fhr
        fhr = record.fhr.copy()
        fhr[kept] = bridge_gaps(values, record.fs, np.inf) if self.method == "linear" else _hermite(values)
        return replace(record, fhr=fhr)


def _hermite(values: Signal) -> Signal:
    """Fill the inner gaps with cubics that never overshoot their ends."""
    from scipy.interpolate import PchipInterpolator  # slow to import, and few recipes need it

    missing = np.isnan(values)
    present = np.flatnonzero(~missing)
    filled = values.copy()
    if 2 <= len(present) < len(values):
        curve = PchipInterpolator(present, values[present], extrapolate=False)
        filled[missing] = curve(np.flatnonzero(missing))
    return filled


@dataclass(frozen=True)
class BridgeGaps:
    """Interpolate both signals linearly across dropouts of up to `max_seconds`.

    A longer dropout can hide a whole deceleration, so a line across it would invent a calm trace.
    """

    max_seconds: NonNegative = 15

    def __call__(self, record: Record) -> Record:
        fhr, uc = (bridge_gaps(values, record.fs, self.max_seconds) for values in (record.fhr, record.uc))
        return replace(record, fhr=fhr, uc=uc)


@dataclass(frozen=True)
class CutGaps:
    """Cut FHR dropouts of over `max_seconds` out of every signal. This gives up the recording's clock."""

    max_seconds: NonNegative = 15

    def __call__(self, record: Record) -> Record:
        kept = ~long_gaps(record.fhr, record.fs, self.max_seconds)
        return record.cut(kept)


@dataclass(frozen=True)
class FillWithMean:
    """Fill the gaps between the first and last FHR sample with the recording's mean."""

    def __call__(self, record: Record) -> Record:
        inner_gap = np.isnan(record.fhr) & ~long_gaps(record.fhr, record.fs, np.inf)
        return replace(record, fhr=np.where(inner_gap, np.nanmean(record.fhr), record.fhr))


@dataclass(frozen=True)
class SmoothUc:
    """A moving average of UC over the `samples` around each one. What is missing stays missing."""

    samples: Count = 60

    def __call__(self, record: Record) -> Record:
        present = ~np.isnan(record.uc)
        total, share = uniform_filter1d([np.where(present, record.uc, 0), present], self.samples)
        return replace(record, uc=total / np.where(present, share, np.nan))
