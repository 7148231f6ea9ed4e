"""Cutting equal windows from the end of a recording."""

from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ctgexp.data.record import FS, Meta, Record
from ctgexp.errors import UnusableRecord
from ctgexp.types import Count, Floats, NonNegative, Positive, ShareBelowOne, Signal


@dataclass(frozen=True)
class Windows:
    """Windows of one record, oldest first: what an encoder receives."""

    fhr: Signal  # (windows, samples) in bpm, NaN where missing
    uc: Signal  # (windows, samples)
    start_s: Floats  # (windows,) on the cleaned record's clock; negative where padded
    fs: float = FS
    meta: Meta = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.fhr)

    def last(self, samples: int) -> "Windows":
        """The end of each window."""
        cut = self.fhr.shape[1] - samples
        return replace(self, fhr=self.fhr[:, cut:], uc=self.uc[:, cut:], start_s=self.start_s + cut / self.fs)


@dataclass(frozen=True)
class Windowing:
    """Cuts up to `count` windows of `minutes`, ending `end_minutes` before the last valid sample.

    Windows start `stride_minutes` apart, or end to end if that is null. One that holds under `min_signal`
    of FHR is left out. With `pad`, a window may reach back before the recording, where signal counts as lost.
    """

    minutes: Annotated[float, Ge(0.1), Le(48 * 60)]
    count: Count = 1
    stride_minutes: Positive | None = None
    end_minutes: NonNegative = 0
    min_signal: ShareBelowOne = 0.2
    pad: bool = False

    @property
    def samples(self) -> int:
        return round(self.minutes * (60 * FS))

    def __call__(self, record: Record, lead: int = 0) -> Windows:
        """Cut a record's windows. `lead` adds that many earlier samples to each, and changes nothing else."""
        present = np.flatnonzero(~np.isnan(record.fhr))
        if not len(present):
            raise UnusableRecord("no FHR signal")
        per_minute = 60 * record.fs
        length = round(self.minutes * per_minute)
        stride = max(1, round((self.stride_minutes or self.minutes) * per_minute))
        newest_end = present[-1] + 1 - round(self.end_minutes * per_minute)
        ends = np.arange(newest_end, 0 if self.pad else length - 1, -stride)[: self.count][::-1]
        if not len(ends):
            raise UnusableRecord(
                f"too short: {(present[-1] + 1) / per_minute:.1f} min up to the last valid sample, "
                f"and the window needs {self.minutes + self.end_minutes:g}",
                kind="shorter than the window",
            )
        positions = ends[:, None] + np.arange(-length - lead, 0)
        fhr, uc = (np.where(positions >= 0, x[positions.clip(0)], np.nan) for x in (record.fhr, record.uc))
        signal = 1 - np.isnan(fhr[:, lead:]).mean(axis=1)
        kept = signal >= self.min_signal
        if not kept.any():
            raise UnusableRecord(
                f"mostly lost: its best window holds {signal.max():.0%} signal, "
                f"and window.min_signal asks for {self.min_signal:.0%}",
                kind="too much signal is lost in the window",
            )
        return Windows(fhr[kept], uc[kept], (ends[kept] - length - lead) / record.fs, record.fs, record.meta)
