"""Averages that skip missing signal."""

from functools import cache

import numpy as np
from scipy.ndimage import correlate1d, median_filter, uniform_filter1d

from ctgexp.signal.sharing import Array, running
from ctgexp.types import Signal

_WIDE = 200  # samples of a kernel from which NumPy is three times as fast as SciPy


def in_rows(values: Signal, width: int) -> Signal:
    """(rows, width), the last row completed with NaN."""
    lacking = -len(values) % width
    return (np.concatenate([values, np.full(lacking, np.nan)]) if lacking else values).reshape(-1, width)


def per_second(values: Signal, fs: float) -> Signal:
    """The mean of each second's samples; NaN for a second that has none. `fs` is a whole number."""
    rows, ones = in_rows(values, round(fs)), np.ones(round(fs))
    means = rows @ ones / len(ones)
    broken = np.isnan(means).nonzero()[0]
    if len(broken):
        rows = rows.take(broken, axis=0)
        missing = np.isnan(rows)
        counts = ~missing @ ones
        means[broken] = np.where(missing, 0, rows) @ ones / np.where(counts, counts, np.nan)
    return means


@running
def smooth(values: Signal, width: int) -> Signal:
    """A Hann-weighted mean of the samples present among `width` (odd). What is missing stays missing."""
    missing, kernel = np.isnan(values), _hann(width)
    both = np.array([values, ~missing], dtype=float)
    both[0][missing] = 0
    if _WIDE < width <= len(values):
        sums, weights = (np.convolve(row, kernel, "same") for row in both)
    else:
        sums, weights = correlate1d(both, kernel, output=both, mode="constant")
    weights[missing] = np.nan
    return sums / weights


@cache
def _hann(width: int) -> Signal:
    return np.hanning(width + 2)[1:-1]


def running_mean(values: Signal, width: int) -> Signal:
    """Average over `width` samples along the last axis, mirrored at the ends. Nothing may be missing."""
    return uniform_filter1d(values, width, output=np.empty_like(values))  # SciPy is slow to make its own


@running
def running_median(values: Array, width: int) -> Array:
    """Take the median of `width` (odd) samples, mirrored at the ends. Nothing may be missing."""
    # SciPy 1.17 reads beyond an array that is much shorter than the window, so such a one is padded here.
    if 0 < len(values) < width:
        return median_filter(np.pad(values, width, "symmetric"), width)[width:-width]
    return median_filter(values, width, output=np.empty_like(values))


def median(values: Signal) -> float:
    """Take the median of a few values, none missing, in a fifth of NumPy's time."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[~(len(ordered) // 2)]) / 2


def changes(values: Array, before: float) -> Array:
    """Subtract from each value the one before it, and `before` from the first."""
    steps = values.copy()
    steps[1:] -= values[:-1]
    steps[:1] -= before
    return steps


def row_spreads(rows: Signal, trim: float, fewest: int) -> Signal:
    """The range of each row without the share `trim` at either end; NaN with under `fewest` samples."""
    ordered, counts = np.sort(rows, axis=1), (~np.isnan(rows)).sum(axis=1)  # NaN sorts last
    each, low = np.arange(len(rows)), (trim * counts).astype(int)
    return np.where(counts >= fewest, ordered[each, counts - 1 - low] - ordered[each, low], np.nan)
