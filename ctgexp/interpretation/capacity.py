"""Deceleration and acceleration capacity, by phase-rectified signal averaging (Bauer et al., Lancet 2006)."""

import numpy as np

from ctgexp.types import Signal

# Papers differ in both. At 4 Hz these are T = 5 and s = L = 45 samples.
_ANCHOR_S, _SPAN_S = 1.25, 11.25
_NO_CHANGE_BPM = 1e-6  # rounding


def capacities(fhr: Signal, fs: float) -> tuple[float, float]:
    """Measure how far the rate falls around its falls, and rises around its rises, in bpm.

    An anchor needs signal all through the 1.25 s to either side, and in half of the 11.25 s to either side.
    Both capacities are NaN if no sample has that, and 0 for a level line.
    """
    short, long = round(_ANCHOR_S * fs), round(_SPAN_S * fs)
    seen = ~np.isnan(fhr)
    sums, counts = (np.concatenate([[0.0], np.cumsum(x)]) for x in (np.where(seen, fhr, 0), seen))

    def change(width: int, fewest: float) -> Signal:
        """Take the mean of the `width` samples before each possible anchor from that of those after it."""
        present = counts[width:] - counts[:-width]
        means = (sums[width:] - sums[:-width]) / np.where(present >= fewest, present, np.nan)
        return (means[width:] - means[:-width])[long - width :][: max(0, len(sums) - 2 * long)]

    direction, size = change(short, short), change(long, long / 2) / 2
    usable = ~np.isnan(direction + size)
    if not usable.any():
        return np.nan, np.nan
    falls, rises = -size[usable & (direction < -_NO_CHANGE_BPM)], size[usable & (direction > _NO_CHANGE_BPM)]
    return float(falls.sum() / max(len(falls), 1)), float(rises.sum() / max(len(rises), 1))
