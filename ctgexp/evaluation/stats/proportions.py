"""Clopper and Pearson's intervals for proportions. A bootstrap is too narrow for one that is near 0 or 1.

Where a patient has several rows, or the scores are cross-validated, they are taken at the effective size: the
number of independent trials that would give the same variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from ctgexp.types import Floats, Ints, Mask


def exact_interval(share: float, size: float) -> Floats:
    """Give the 95% interval, (low, high), of a share of `size` trials. Neither count need be whole."""
    hits, misses = share * size, (1 - share) * size
    low = betaincinv(hits, misses + 1, 0.025) if hits > 1e-9 else 0.0
    high = betaincinv(hits + 1, misses, 0.975) if misses > 1e-9 else 1.0
    return np.array([low, high])


@dataclass(frozen=True)
class Sample:
    """The rows of a table of predictions: whose they are, and how much their variance is inflated."""

    patients: Ints  # numbered from 0, as the repeats are
    repeats: Ints
    inflation: float

    def size(self, rows: Mask) -> float:
        """Give the effective size of these rows at its least, when a patient counts once."""
        return np.count_nonzero(np.bincount(self.patients[rows])) / self.inflation

    def proportion(self, hits: Mask, trials: Mask) -> Floats:
        """Give (share, low, high) of the hits among the trials, as a mean over the repeats."""
        hits, patients, repeats = hits[trials], self.patients[trials], self.repeats[trials]
        counts = np.bincount(repeats, minlength=self.repeats.max() + 1).clip(1)
        shares = np.bincount(repeats, hits, len(counts)) / counts
        terms = np.bincount(patients, (hits - shares[repeats]) / counts[repeats] / len(counts))
        share, variance, size = float(shares.mean()), float(terms @ terms), self.size(trials)
        if variance > 1e-20:
            rows_each = len(hits) / len(np.unique(patients * len(counts) + repeats))
            size = min(share * (1 - share) / variance / self.inflation, size * rows_each)
        return np.array([share, *exact_interval(share, size)])


def mean_of(parts: list[Floats]) -> Floats:
    """Give (share, low, high) of the mean of independent shares, by adding their margins in squares."""
    table = np.array(parts)
    below, above = np.linalg.norm(table[:, 1:] - table[:, :1], axis=0) / len(table)
    return table[:, 0].mean() + np.array([0, -below, above])
