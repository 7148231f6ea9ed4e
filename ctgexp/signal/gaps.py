"""Finding and filling stretches of missing signal."""

import numpy as np

from ctgexp.types import Ints, Mask, Signal


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """The starts and (exclusive) ends of the runs of True."""
    closed = np.concatenate([[False], mask, [False]])
    edges = (closed[1:] != closed[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def mask_of(starts: Ints, ends: Ints, length: int) -> Mask:
    """Mark the given spans, which may overlap: the inverse of `runs`."""
    steps = np.bincount(starts, minlength=length + 1) - np.bincount(ends, minlength=length + 1)
    return np.cumsum(steps[:length]) > 0


def long_gaps(values: Signal, fs: float, max_seconds: float) -> Mask:
    """Mark dropouts of over `max_seconds`, and those at either end, which have no far side."""
    starts, ends = runs(np.isnan(values))
    long = (ends - starts > max_seconds * fs) | (starts == 0) | (ends == len(values))
    return mask_of(starts[long], ends[long], len(values))


def fill_gaps(values: Signal, empty: float = np.nan) -> Signal:
    """Interpolate linearly across every gap, and hold the ends. With no signal at all, give `empty`."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    if missing.all():
        return np.full_like(values, empty)
    present = np.flatnonzero(~missing)
    filled = values.copy()
    filled[missing] = np.interp(np.flatnonzero(missing), present, values[present])
    return filled


def bridge_gaps(values: Signal, fs: float, max_seconds: float) -> Signal:
    """Interpolate linearly across dropouts of up to `max_seconds`; longer ones stay NaN."""
    return np.where(long_gaps(values, fs, max_seconds), np.nan, fill_gaps(values))
