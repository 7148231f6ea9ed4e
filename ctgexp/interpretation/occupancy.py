"""How long the heart spent at each rate with each variability.

A slow rate that still varies and a slow rate that has gone flat mean different things, and separate
measures of rate and of variability cannot tell them apart.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from ctgexp.signal.smoothing import smooth
from ctgexp.types import Signal

_STEP_FLOOR_BPM = 0.1  # keeps the logarithm of a flat line finite
RATE_EDGES = np.linspace(50, 200, 16)  # bpm
_LOG_STEP_EDGES = np.linspace(-2, 2.5, 10)
STEP_EDGES = np.exp(_LOG_STEP_EDGES) - _STEP_FLOOR_BPM  # the mean change in one second, in bpm
_FADE_S = 1200  # a second counts 1/e as much as one this much later
_BLUR_CELLS = 0.7  # so that nothing hinges on which side of an edge a second fell


def occupancy(rate: Signal) -> Signal:
    """The share of time in each cell, (rates, steps). `rate` has one value a second.

    What lies beyond the edges counts in the outermost cells. Lost signal counts nowhere, and with no two
    neighbouring seconds of signal every cell is NaN.
    """
    steps = np.log(smooth(np.abs(np.diff(rate, prepend=np.nan)), 21) + _STEP_FLOOR_BPM)
    seconds = np.flatnonzero(~np.isnan(steps))
    edges = RATE_EDGES, _LOG_STEP_EDGES
    points = [x[seconds].clip(e[0], e[-1]) for x, e in zip((smooth(rate, 15), steps), edges, strict=True)]
    time = np.histogram2d(points[0], points[1], edges, weights=np.exp((seconds - len(rate)) / _FADE_S))[0]
    return gaussian_filter(time, _BLUR_CELLS) / (time.sum() or np.nan)
