"""Putting samples on the 4 Hz clock."""

from dataclasses import replace

import numpy as np

from ctgexp.data.record import FS, Record, missing_as_nan
from ctgexp.errors import InputError
from ctgexp.types import Mask, Signal

MAX_HOURS = 48
JUMP = 1.5  # periods between two samples, beyond which the time between them is a gap
_SAME_TIME = 1e-6  # s


def as_read(record: Record) -> Record:
    """Give signals the form that reading a file does: NaN for 0 and for a negative rate, at 4 Hz."""
    fhr, uc = missing_as_nan(np.maximum(record.fhr, 0)), missing_as_nan(record.uc)
    mhr = None if record.mhr is None else missing_as_nan(np.maximum(record.mhr, 0))
    record = resample(replace(record, fhr=fhr, uc=uc, mhr=mhr))
    refuse_long(record.minutes * 60)
    return record


def resample(record: Record) -> Record:
    """The record at 4 Hz. Gaps keep their place and length."""
    if record.fs == FS:
        return record
    if not 0 < record.fs < np.inf:
        raise InputError(f"record {record.id}: fs is {record.fs}, but should be the rate in Hz.")
    times = np.arange(len(record.fhr)) / record.fs
    maternal = [] if record.mhr is None else [record.mhr]
    fhr, uc, *mhr = on_clock(times, 1 / record.fs, [record.fhr, record.uc, *maternal])
    return replace(record, fhr=fhr, uc=uc, fs=FS, mhr=mhr[0] if mhr else None)


def on_clock(
    times: Signal, period: float, signals: list[Signal], unbroken: Mask | None = None
) -> list[Signal]:
    """Sample `signals`, taken at rising `times` in seconds from 0, at 4 Hz.

    A line joins two neighbours that are both present. Before a gap, a value holds for its own `period` and
    no longer. Faster signals are sampled too, as a monitor does: means would lower their variability.
    `unbroken` marks the steps that are no gap however long they are, such as slow beats.
    """
    if not len(times):
        return signals
    refuse_long(times[-1] + period)
    clock = np.arange(np.ceil((times[-1] + period - _SAME_TIME) * FS)) / FS
    before = np.searchsorted(times, clock + _SAME_TIME, side="right") - 1
    after = np.minimum(before + 1, len(times) - 1)
    elapsed, step = clock - times[before], times[after] - times[before]
    joined = (step > 0) & (step <= JUMP * period)
    if unbroken is not None:
        joined |= np.append(unbroken, False)[before]
    covered = joined | (elapsed < period - _SAME_TIME)
    share = np.divide(elapsed, step, out=np.zeros_like(clock), where=joined & (elapsed > _SAME_TIME))
    return [
        np.where(covered, values[before] + share * np.nan_to_num(values[after] - values[before]), np.nan)
        for values in signals
    ]


def refuse_long(seconds: float) -> None:
    if not seconds <= MAX_HOURS * 3600 + _SAME_TIME:
        raise InputError(
            f"it spans {seconds / 3600:,.1f} hours or more, and the limit is {MAX_HOURS} hours. "
            "Check its times and rate, or split it."
        )
