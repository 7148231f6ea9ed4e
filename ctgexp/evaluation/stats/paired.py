"""The difference in AUC between two runs on the records that both scored.

It is DeLong's test (DeLong, DeLong and Clarke-Pearson, Biometrics 44, 1988) with the terms of each patient
summed before they are squared, as for clustered data (Obuchowski, Biometrics 53, 1997). A patient's repeats,
records or images therefore count as one observation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from ctgexp.errors import InputError
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, class_scores, rarest_class
from ctgexp.types import Floats, Ints, Mask

_Z95 = float(ndtri(0.975))


@dataclass(frozen=True)
class Difference:
    delta: float  # the first AUC minus the second
    low: float  # 95%
    high: float
    p: float  # two-sided, for this pair alone
    records: int
    rarest_class: int  # its patients among those records

    @property
    def testable(self) -> bool:
        return self.rarest_class >= FEWEST_OF_A_CLASS


def paired_difference(first: pd.DataFrame, second: pd.DataFrame) -> Difference:
    """Test the difference in AUC between two tables of predictions, whose folds and repeats may differ."""
    (shared, *positions) = np.intersect1d(
        first["record"].to_numpy(str), second["record"].to_numpy(str), return_indices=True
    )
    if not np.array_equal(first["label"].to_numpy()[positions[0]], second["label"].to_numpy()[positions[1]]):
        raise InputError("the two runs give a record different labels, so they cannot be compared.")
    patients = np.unique(first["patient"].to_numpy()[positions[0]], return_inverse=True)[1]
    (auc, terms), (other_auc, other_terms) = (_auc_terms(t, shared, patients) for t in (first, second))
    delta, error = auc - other_auc, float(np.linalg.norm(terms - other_terms))
    p = float(2 * ndtr(-abs(delta) / error)) if error > 1e-12 else float(abs(delta) < 1e-12)
    rarest = rarest_class(first[first["record"].isin(shared)], class_scores(first).shape[1])
    return Difference(delta, delta - _Z95 * error, delta + _Z95 * error, p, len(shared), rarest)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them is at most the level chosen."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1).tolist()


def _auc_terms(table: pd.DataFrame, records: np.ndarray, patients: Ints) -> tuple[float, Floats]:
    """The AUC on the sorted `records`, averaged as the metric is, and each patient's term in its error."""
    position = pd.Index(records).get_indexer(table["record"])
    labels, repeats, scores = table["label"].to_numpy(), table["repeat"].to_numpy(), class_scores(table)
    classes = range(scores.shape[1]) if scores.shape[1] > 2 else [1]
    aucs, terms = [], []
    for repeat in np.unique(repeats):
        rows = (repeats == repeat) & (position >= 0)
        owners = patients[position[rows]]
        for c in classes:
            auc, per_row = _delong(labels[rows] == c, scores[rows, c], owners)
            aucs.append(auc)
            terms.append(np.bincount(owners, per_row, minlength=patients.max() + 1))
    return float(np.mean(aucs)), np.mean(terms, axis=0)


def _delong(positive: Mask, score: Floats, patients: Ints) -> tuple[float, Floats]:
    """Compute the AUC and each row's term. A placement is the share of the other class that a row beats."""
    sides = positive, ~positive
    counts = [len(np.unique(patients[side])) for side in sides]
    if min(counts) < 2:
        raise InputError("the two runs share fewer than two records of a class, so they cannot be compared.")
    ranks, terms = rankdata(score), np.empty(len(score))
    below = [(ranks[side] - rankdata(score[side])) / (~side).sum() for side in sides]
    auc = float(below[0].mean())
    for side, placements, count in zip(sides, (below[0], 1 - below[1]), counts, strict=True):
        terms[side] = (placements - auc) / side.sum() * np.sqrt(count / (count - 1))
    return auc, terms
