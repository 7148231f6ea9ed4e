"""Finding and filling stretches of missing signal."""

import numpy as np

from ctgexp.types import Ints, Mask, Signal

_FEW_SPANS = 50  # up to which a loop is quicker than a running sum


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """The starts and (exclusive) ends of the runs of True."""
    closed = np.zeros(len(mask) + 2, dtype=bool)
    closed[1:-1] = mask
    edges = (closed[1:] != closed[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def mask_of(starts: Ints, ends: Ints, length: int) -> Mask:
    """Mark the given spans, which may overlap: the inverse of `runs`."""
    if len(starts) <= _FEW_SPANS:
        mask = np.zeros(length, dtype=bool)
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            mask[start:end] = True
        return mask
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
    lost = missing.nonzero()[0]
    if not len(lost):
        return values
    if len(lost) == len(values):
        return np.full_like(values, empty)
    present = (~missing).nonzero()[0]
    filled = values.copy()
    filled[lost] = np.interp(lost, present, values[present])
    return filled


def bridge_gaps(values: Signal, fs: float, max_seconds: float) -> Signal:
    """Interpolate linearly across dropouts of up to `max_seconds`; longer ones stay NaN."""
    return np.where(long_gaps(values, fs, max_seconds), np.nan, fill_gaps(values))
