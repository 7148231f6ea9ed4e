"""A model's sensitivity at a rater's specificity, against that rater's own, on the same records.

The threshold that gives the rater's specificity is itself estimated from these records. So each bootstrap
draw of patients finds the rater's specificity, and the model's threshold for it, anew.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtri

from ctgexp.evaluation.stats.dependence import variance_inflation
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, bootstrap_weights
from ctgexp.types import Floats, Mask

_Z95 = float(ndtri(0.975))


@dataclass(frozen=True)
class OperatingPoint:
    sensitivity: float  # the rater's
    specificity: float
    model_sensitivity: float  # at that specificity: the height of the model's ROC
    delta: float  # the model's minus the rater's
    low: float  # 95%, for this rater alone
    high: float
    records: int  # that the rater graded and the model scored
    positives: int
    rarest_class: int  # its patients among those records

    @property
    def testable(self) -> bool:
        return self.rarest_class >= FEWEST_OF_A_CLASS


def operating_points(predictions: pd.DataFrame, calls: pd.DataFrame) -> dict[str, OperatingPoint]:
    """Compare the predictions with each column of `calls`, averaging over repeats.

    `calls` has a row a record: 1 where a rater calls it adverse, 0 where not, and NaN where it has no grade.
    A rater whose records hold only one class is left out.
    """
    positive, score = predictions["label"].to_numpy() > 0, predictions["score"].to_numpy()
    repeats = predictions["repeat"].to_numpy()
    called = calls.reindex(predictions["record"]).to_numpy(float).T
    measurers = {}
    for rater, call in zip(calls.columns, called, strict=True):
        each = ((repeats == repeat) & ~np.isnan(call) for repeat in np.unique(repeats))
        if found := [
            _measurer(rows, positive, score, call == 1)
            for rows in each
            if 0 < positive[rows].sum() < rows.sum()
        ]:
            measurers[rater] = found
    draws: dict[str, list[Floats]] = {rater: [] for rater in measurers}
    for weights in bootstrap_weights(predictions["patient"]):
        by_row = np.ascontiguousarray(weights.T)
        for rater, found in measurers.items():
            theirs, _, ours = _mean(found, by_row)
            draws[rater].append(ours - theirs)
    inflation, points = variance_inflation(predictions), {}
    for rater, found in measurers.items():
        theirs, false_rate, ours = _mean(found, np.ones((len(score), 1)))[:, 0].tolist()
        shared = predictions[predictions["record"].isin(calls[rater].dropna().index)]
        sides = shared.groupby(shared["label"] > 0)[["record", "patient"]].nunique()
        # Half a discordant pair of each kind (Agresti and Min), so that no agreement is taken for certainty.
        variance = np.nanvar(np.concatenate(draws[rater])) + 1 / (sides["patient"][True] + 2) ** 2
        delta, margin = ours - theirs, _Z95 * float(np.sqrt(inflation * variance))
        points[rater] = OperatingPoint(
            *(theirs, 1 - false_rate, ours, delta, max(-1, delta - margin), min(1, delta + margin)),
            *(int(sides["record"].sum()), int(sides["record"][True]), int(sides["patient"].min())),
        )
    return points


def _mean(measurers: Sequence[Callable[[Floats], Floats]], weights: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):  # a draw may lack a class
        return np.mean([measure(weights) for measure in measurers], axis=0)


def _measurer(rows: Mask, positive: Mask, score: Floats, called: Mask) -> Callable[[Floats], Floats]:
    """Weights, (rows, draws) -> the rater's sensitivity and false positive rate, and the ROC there."""
    # The ROC has a step at each score of a positive, and one for the negatives between two such scores.
    at, levels = np.flatnonzero(rows), np.unique(-score[rows & positive])
    steps = 1 + sum(np.searchsorted(levels, -score[at], side) for side in ("left", "right"))
    count = 2 * len(levels) + 2  # with the origin
    by_step = csr_array((np.ones(len(at)), (steps + count * positive[at], at)), shape=(2 * count, len(rows)))
    by_call = csr_array(np.stack([rows & called & ~positive, rows & called & positive]).astype(float))

    def measure(weights: Floats) -> Floats:
        fp, tp = np.cumsum((by_step @ weights).reshape(2, count, -1), axis=1)
        false, true = by_call @ weights
        draw, before = np.arange(len(false)), (fp <= false).sum(axis=0) - 1
        after = np.minimum(before + 1, count - 1)
        # Tied scores make a slope, which a threshold reaches by calling a share of them at random.
        share = (false - fp[before, draw]) / np.maximum(fp[after, draw] - fp[before, draw], 1)
        hits = tp[before, draw] + share * (tp[after, draw] - tp[before, draw])
        return np.stack([true / tp[-1], false / fp[-1], np.where(fp[-1] > 0, hits / tp[-1], np.nan)])

    return measure
