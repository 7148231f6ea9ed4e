"""Averages that skip missing signal."""

import numpy as np
from scipy.ndimage import convolve1d

from ctgexp.types import Signal

_WIDE = 200  # samples of a kernel from which NumPy is three times as fast as SciPy


def in_rows(values: Signal, width: int) -> Signal:
    """(rows, width), the last row completed with NaN."""
    lacking = -len(values) % width
    return (np.concatenate([values, np.full(lacking, np.nan)]) if lacking else values).reshape(-1, width)


def per_second(values: Signal, fs: float) -> Signal:
    """The mean of each second's samples; NaN for a second that has none. `fs` is a whole number."""
    rows = in_rows(values, round(fs))
    missing, ones = np.isnan(rows), np.ones(rows.shape[1])
    counts = ~missing @ ones
    return np.where(missing, 0, rows) @ ones / np.where(counts, counts, np.nan)


def smooth(values: Signal, width: int) -> Signal:
    """A Hann-weighted mean of the samples present among `width` (odd). What is missing stays missing."""
    missing, kernel = np.isnan(values), np.hanning(width + 2)[1:-1]
    sums, weights = _convolve(np.where(missing, 0, values), kernel), _convolve(1.0 - missing, kernel)
    return sums / np.where(missing, np.nan, weights)


def _convolve(values: Signal, kernel: Signal) -> Signal:
    if _WIDE < len(kernel) <= len(values):
        return np.convolve(values, kernel, "same")
    return convolve1d(values, kernel, mode="constant")


def row_spreads(rows: Signal, trim: float, fewest: int) -> Signal:
    """The range of each row without the share `trim` at either end; NaN with under `fewest` samples."""
    ordered, counts = np.sort(rows, axis=1), (~np.isnan(rows)).sum(axis=1)  # NaN sorts last
    each, low = np.arange(len(rows)), (trim * counts).astype(int)
    return np.where(counts >= fewest, ordered[each, counts - 1 - low] - ordered[each, low], np.nan)
