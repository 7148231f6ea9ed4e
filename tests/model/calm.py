"""A healthy trace, to plant patterns on."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tests.helpers import record_of


def calm(minutes=60, seed=0, **meta):
    """140 bpm with swings of about 10, and a contraction every three minutes."""
    time = np.arange(minutes * 240) / 240
    swings = gaussian_filter1d(np.random.default_rng(seed).normal(size=len(time)), 8)
    fhr = np.round(4 * (140 + 3 * swings / swings.std())) / 4
    return record_of(fhr, np.round(15 + 50 * np.sin(np.pi * time / 3) ** 6), **meta)
