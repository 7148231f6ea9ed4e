"""Cohen's kappa, Fleiss's kappa and F1, with 95% intervals from a bootstrap over records.

Each is a function of sums over the records, so one resampling of those sums serves them all.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, RESAMPLES
from ctgexp.evaluation.stats.proportions import exact_interval
from ctgexp.types import Floats, Ints

_BLOCK = 100  # resamples held in memory


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def cohen_kappa(first: Ints, second: Ints, *, weighted: bool = False) -> Estimate | None:
    """Measure how far two raters agree beyond chance. None if both give every record one and the same grade.

    Grades are numbered along their scale. With `weighted`, a disagreement counts by its steps on that scale.
    """
    levels = np.union1d(first, second)
    a, b = np.searchsorted(levels, first), np.searchsorted(levels, second)
    apart = np.abs(np.subtract.outer(levels, levels))
    cost = apart / max(1, apart.max()) if weighted else (apart > 0).astype(float)
    one_hot = np.eye(len(levels))

    def chance(shares: Floats) -> Floats:
        return ((shares[:, : len(levels)] @ cost) * shares[:, len(levels) :]).sum(axis=1)

    return _kappa(cost[a, b], np.hstack([one_hot[a], one_hot[b]]), chance)


def fleiss_kappa(grades: Floats) -> Estimate | None:
    """Measure how far the raters of (records, raters) agree beyond chance. NaN is no grade.

    Each record needs two grades. Where their number varies, each record still counts once.
    """
    counts = np.stack(
        [(grades == level).sum(axis=1) for level in np.unique(grades[~np.isnan(grades)])], axis=1
    )
    raters = counts.sum(axis=1)
    disagreeing = 1 - (counts * (counts - 1)).sum(axis=1) / (raters * (raters - 1))
    return _kappa(disagreeing, counts / raters[:, None], lambda shares: 1 - (shares**2).sum(axis=1))


def f1_score(counts: Floats, *, independent: bool = True) -> Estimate | None:
    """Compute F1 from each record's (matched, first rater's, second rater's). None if neither marked any.

    The errors of a record come in runs, so records are drawn whole. Few records would give too narrow an
    interval, so it is never narrower than the exact one for that many events. Seconds are not `independent`:
    for them, a few records count as one trial each.
    """
    matched, first, second = counts.sum(axis=0)
    if not first + second:
        return None
    found = _bootstrap(counts, lambda means: 2 * means[:, 0] / (means[:, 1] + means[:, 2]))
    either = first + second - matched
    trials = either if independent else int(np.count_nonzero(counts[:, 1:].sum(axis=1)))
    if not independent and found.low < found.high and trials >= FEWEST_OF_A_CLASS:
        return found
    low, high = (
        2 * share / (1 + share) for share in exact_interval(matched / either, trials).tolist()
    )  # F1 is 2J / (1 + J)
    return Estimate(found.value, min(found.low, low), max(found.high, high))


def _kappa(disagreement: Floats, grades: Floats, chance: Callable[[Floats], Floats]) -> Estimate | None:
    """Compute 1 - observed / expected disagreement, from each record's disagreement and shares of grades."""
    expected = float(chance(grades.mean(axis=0, keepdims=True))[0])
    if expected < 1e-12:
        return None
    found = _bootstrap(np.column_stack([disagreement, grades]), lambda m: 1 - m[:, 0] / chance(m[:, 1:]))
    if found.high - found.low > 1e-9:
        return found
    # Every resample is alike, as when the raters always agree. That is no certainty.
    least, most = exact_interval(float(disagreement.mean()), len(disagreement)).tolist()
    return Estimate(found.value, max(-1, 1 - most / expected), 1 - least / expected)


def _bootstrap(terms: Floats, of_means: Callable[[Floats], Floats]) -> Estimate:
    """Resample the rows of `terms`, with the same draws each time. Rows that are alike are drawn together."""
    rows, counts = np.unique(terms, axis=0, return_counts=True)
    rng, size = np.random.default_rng(0), len(terms)
    draws = (rng.multinomial(size, counts / size, _BLOCK) for _ in range(RESAMPLES // _BLOCK))
    with np.errstate(invalid="ignore", divide="ignore"):
        values = of_means(np.concatenate([weights @ rows / size for weights in draws]))
    value = float(of_means(terms.mean(axis=0, keepdims=True))[0])
    low, high = np.quantile(np.append(values[np.isfinite(values)], value), [0.025, 0.975])
    return Estimate(value, min(value, float(low)), max(value, float(high)))
