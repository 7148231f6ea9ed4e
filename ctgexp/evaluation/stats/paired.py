"""The difference in AUC between two runs on the records that both scored.

It is DeLong's test (DeLong, DeLong and Clarke-Pearson, Biometrics 44, 1988) with the terms of each patient
summed before they are squared, as for clustered data (Obuchowski, Biometrics 53, 1997). A patient's repeats,
records or images therefore count as one observation. Where the scores are cross-validated, the variance is
inflated as `dependence` explains.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from ctgexp.errors import InputError
from ctgexp.evaluation.stats.dependence import variance_inflation
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, class_scores, rarest_class
from ctgexp.types import Floats, Ints, Mask

_Z95 = float(ndtri(0.975))
_TOO_FEW = "the two runs share fewer than two records of a class, so they cannot be compared."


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


@dataclass(frozen=True)
class _Records:
    """The sorted records of a table, each with its label and patient. Tables that have the same are equal."""

    ids: str  # joined, since a string remembers its hash
    labels: bytes
    patients: bytes


@dataclass(frozen=True, eq=False)
class _Shared:
    ids: np.ndarray
    patients: Ints  # numbered from 0


@dataclass(frozen=True)
class _Terms:
    auc: float
    of_patients: Floats  # their squares sum to the variance of independent scores
    inflation: float
    rarest_class: int


class Scores:
    """A table of predictions that is ready for many paired tests: it is ranked once for a set of records."""

    def __init__(self, predictions: pd.DataFrame) -> None:
        self._table = predictions
        ids, first, self._places = np.unique(
            predictions["record"].to_numpy(str), return_index=True, return_inverse=True
        )
        labels, patients = (predictions[name].to_numpy()[first] for name in ("label", "patient"))
        patients = np.unique(patients, return_inverse=True)[1]
        self._ids, self._repeats = ids, len(np.unique(predictions["repeat"].to_numpy()))
        self.records = _Records(
            "\0".join(ids), *(each.astype(np.int64).tobytes() for each in (labels, patients))
        )
        self._terms = lru_cache(maxsize=8)(self._terms_on)

    @property
    def auc(self) -> float:
        return self._terms(_shared(self.records, self.records)).auc

    def minus(self, other: "Scores") -> Difference:
        """Test this AUC minus the other's, on the records that both have."""
        shared = _shared(self.records, other.records)
        mine, theirs = self._terms(shared), other._terms(shared)
        delta, gaps = mine.auc - theirs.auc, mine.of_patients - theirs.of_patients
        error = float(np.sqrt(gaps @ gaps * max(mine.inflation, theirs.inflation)))
        p = float(2 * ndtr(-abs(delta) / error)) if error > 1e-12 else float(abs(delta) < 1e-12)
        return Difference(
            delta, delta - _Z95 * error, delta + _Z95 * error, p, len(shared.ids), mine.rarest_class
        )

    def _terms_on(self, shared: _Shared) -> _Terms:
        """Compute the AUC on the shared records, averaged as the metric is, and the terms of its error."""
        place = shared.ids.searchsorted(self._ids)
        kept = shared.ids.searchsorted(self._ids, "right") > place
        rows = kept[self._places]
        table = self._table if kept.all() else self._table[rows]
        owners = shared.patients[place[self._places[rows]]]
        labels, repeats, scores = table["label"].to_numpy(), table["repeat"].to_numpy(), class_scores(table)
        if table.empty or len(np.unique(repeats)) < self._repeats:
            raise InputError(_TOO_FEW)
        aucs, terms = [], []
        for repeat in np.unique(repeats):
            rows = repeats == repeat
            for c in range(scores.shape[1]) if scores.shape[1] > 2 else [1]:
                auc, per_row = _delong(labels[rows] == c, scores[rows, c], owners[rows])
                aucs.append(auc)
                terms.append(np.bincount(owners[rows], per_row, minlength=shared.patients.max() + 1))
        rarest = rarest_class(table, scores.shape[1])
        return _Terms(float(np.mean(aucs)), np.mean(terms, axis=0), variance_inflation(table), rarest)


def paired_difference(first: pd.DataFrame, second: pd.DataFrame) -> Difference:
    """Test the difference in AUC between two tables of predictions, whose folds and repeats may differ."""
    return Scores(first).minus(Scores(second))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them is at most the level chosen."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1).tolist()


@lru_cache(maxsize=64)
def _shared(first: _Records, second: _Records) -> _Shared:
    ids, mine, theirs = np.intersect1d(
        first.ids.split("\0"), second.ids.split("\0"), assume_unique=True, return_indices=True
    )
    labels, other_labels, patients = (
        np.frombuffer(each, np.int64) for each in (first.labels, second.labels, first.patients)
    )
    if not np.array_equal(labels[mine], other_labels[theirs]):
        raise InputError("the two runs give a record different labels, so they cannot be compared.")
    return _Shared(ids, np.unique(patients[mine], return_inverse=True)[1])


def _delong(positive: Mask, score: Floats, patients: Ints) -> tuple[float, Floats]:
    """Compute the AUC and each row's term. A placement is the share of the other class that a row beats."""
    sides = positive, ~positive
    counts = [len(np.unique(patients[side])) for side in sides]
    if min(counts) < 2:
        raise InputError(_TOO_FEW)
    below = [_share_below(score[side], np.sort(score[~side])) for side in sides]
    auc, terms = float(below[0].mean()), np.empty(len(score))
    for side, placements, count in zip(sides, (below[0], 1 - below[1]), counts, strict=True):
        terms[side] = (placements - auc) / side.sum() * np.sqrt(count / (count - 1))
    return auc, terms


def _share_below(scores: Floats, others: Floats) -> Floats:
    """Give the share of the sorted `others` that lies below each score. A tie counts half."""
    return (others.searchsorted(scores, "left") + others.searchsorted(scores, "right")) / (2 * len(others))
