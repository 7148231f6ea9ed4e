"""The allowance for cross-validation, whose scores are not independent.

A record that is tested in one fold trains the model of another, whose test records trained its own. Whatever
two records share by chance therefore enters a metric twice, which at worst about doubles its variance. No
estimate from the scores alone is unbiased (Bengio and Grandvalet, JMLR 5, 2004), so the worst case is taken.
`benchmarks/error_rates.py` measures how well that holds.
"""

import numpy as np
import pandas as pd

from ctgexp.types import Floats

CROSS_VALIDATED = 2.0


def variance_inflation(*tables: pd.DataFrame) -> float:
    """Give the factor for the variance of any figure from these tables of predictions: 1 or 2.

    It is 2 if the rows of any table come from different test sets: folds, sites or repeated holdouts. It is 1
    for one holdout, an external validation, or the rows of one fold, however many seeds scored them.
    """
    return CROSS_VALIDATED if any(map(_has_several_test_sets, tables)) else 1.0


def widen(estimate: float, low: float, high: float, inflation: float) -> tuple[float, float]:
    """Stretch a bootstrap interval about its estimate, to a variance that is `inflation` times as large."""
    ends: Floats = np.array([low, high])
    if inflation != 1:
        ends = estimate + np.sqrt(inflation) * np.array([min(low - estimate, 0), max(high - estimate, 0)])
    return float(ends[0]), float(ends[1])


def _has_several_test_sets(predictions: pd.DataFrame) -> bool:
    patients = predictions["patient"].to_numpy()
    folds, repeats = (
        np.asarray(predictions.get(name, np.zeros(len(patients)))) for name in ("fold", "repeat")
    )
    rows = [repeats == repeat for repeat in np.unique(repeats)]
    if any((folds[each] != folds[each][0]).any() for each in rows):
        return True
    return len(rows) > 1 and len({frozenset(patients[each].tolist()) for each in rows}) > 1
