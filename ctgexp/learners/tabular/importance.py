"""Permutation importance on held-out records."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.stats import rankdata

from ctgexp.learners.samples import Samples
from ctgexp.types import Floats, Mask

_MAX_RECORDS = 500  # of the positives, and of the normals
_ROWS_PER_MEASURE = 500  # a small test fold is shuffled several times, to about this many rows


def permutation_importance(
    score: Callable[[Floats], Floats], features: Floats, test: Samples, names: Sequence[str], seed: int
) -> tuple[list[str], Floats]:
    """Measure the record-wise AUC that is lost when each measure is shuffled between samples.

    Features named MEASURE@SPAN are shuffled together: one at a time, each would hide behind the others.
    """
    rng = np.random.default_rng(seed)
    sides = (np.unique(test.records[side]) for side in (test.labels == 0, test.labels > 0))
    kept = np.isin(test.records, np.concatenate([rng.permutation(side)[:_MAX_RECORDS] for side in sides]))
    features, test = features[kept], test[kept]

    def auc(variants: Floats) -> float:
        """The mean over (variants, samples, features)."""
        scores = 1 - score(variants.reshape(-1, len(names)))[:, 0].reshape(len(variants), -1)
        first, pooled = test.pool(scores.T)
        return _mean_auc(test.labels[first] > 0, pooled)

    measure_of = np.array([name.partition("@")[0] for name in names])
    measures = list(dict.fromkeys(measure_of.tolist()))
    shuffles = int(np.clip(_ROWS_PER_MEASURE // len(test), 1, 10))
    shuffled = features[np.stack([rng.permutation(len(test)) for _ in range(shuffles)])]
    reduced = [auc(np.where(measure_of == measure, shuffled, features)) for measure in measures]
    return measures, auc(features[None]) - np.array(reduced)


def _mean_auc(positive: Mask, scores: Floats) -> float:
    """Compute the AUC from ranks, for all columns of (records, variants) at once."""
    count = positive.sum()
    if count in (0, len(positive)):  # a site with one class
        return np.nan
    return float((rankdata(scores, axis=0)[positive].mean() - (count + 1) / 2) / (len(positive) - count))
