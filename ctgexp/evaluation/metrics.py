"""Classification metrics and their bootstrap intervals.

All are computed from weighted counts, so that a thousand resamples cost one sort and a few cumulative
sums instead of thousands of calls to scikit-learn, against which they are tested.
"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from ctgexp.learners.base import NOT_PROBABILITIES
from ctgexp.types import Floats, Ints, Mask, Notice

_FPR_PERCENTS = (5, 10, 15, 20)
_OF_PROBABILITIES = ("brier",)  # the beginnings of the names of metrics that need them
_RESAMPLES = 2000
_CELLS_AT_ONCE = 1_000_000  # resamples × rows held in memory


def class_scores(predictions: pd.DataFrame) -> Floats:
    """(rows, classes). Beyond two classes, a table has a `score_N` column for each."""
    columns = [name for name in predictions if name.startswith("score_")]
    if columns:
        return predictions[columns].to_numpy()
    return np.stack([1 - predictions["score"], predictions["score"]], axis=1)


def measure(predictions: pd.DataFrame) -> dict[str, float]:
    """Every metric of the pooled rows, averaged over repeats. An undefined one is left out."""
    values = _over_repeats(predictions, np.ones((1, len(predictions))))
    return {name: float(value[0]) for name, value in values.items() if np.isfinite(value[0])}


def applicable(metrics: Mapping[str, float], notices: Iterable[Notice]) -> dict[str, float]:
    """Without those that mean nothing for scores which are no probabilities, if a notice says so."""
    unfit = _OF_PROBABILITIES if any(notice.tag == NOT_PROBABILITIES for notice in notices) else ()
    return {name: value for name, value in metrics.items() if not name.startswith(unfit)}


def intervals(predictions: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """95% percentile intervals. They cover the sampling of records, not the randomness of training."""
    parts = [_over_repeats(predictions, weights) for weights in bootstrap_weights(predictions["patient"])]
    bounds = {}
    for name in parts[0]:
        values = np.concatenate([part[name] for part in parts])
        if np.isfinite(values).any():
            low, high = np.nanpercentile(values, [2.5, 97.5])
            bounds[name] = float(low), float(high)
    return bounds


def bootstrap_weights(groups: pd.Series) -> Iterator[Floats]:
    """Blocks of (resamples, rows): how often each row's group was drawn. Always the same draws."""
    members = np.unique(groups, return_inverse=True)[1]
    count, rng = members.max() + 1, np.random.default_rng(0)
    block = max(1, _CELLS_AT_ONCE // len(members))
    for start in range(0, _RESAMPLES, block):
        draws = rng.integers(count, size=(min(block, _RESAMPLES - start), count))
        yield np.stack([np.bincount(draw, minlength=count) for draw in draws])[:, members].astype(float)


def _over_repeats(predictions: pd.DataFrame, weights: Floats) -> dict[str, Floats]:
    labels, scores = predictions["label"].to_numpy(), class_scores(predictions)
    predicted = predictions["predicted"].to_numpy() if "predicted" in predictions else None
    return _mean(
        [
            weighted_metrics(labels[r], scores[r], None if predicted is None else predicted[r], weights[:, r])
            for r in predictions.groupby("repeat").indices.values()
        ]
    )


def weighted_metrics(
    labels: Ints, scores: Floats, predicted: Ints | None, weights: Floats
) -> dict[str, Floats]:
    """One value for each row of `weights`. Beyond two classes: the mean of each class against the rest."""
    classes = scores.shape[1]
    positives = range(classes) if classes > 2 else [1]
    with np.errstate(invalid="ignore", divide="ignore"):
        values = _mean([_ranking(labels == c, scores[:, c], weights) for c in positives])
        if predicted is None:
            return values
        values |= _mean([_decisions(labels == c, predicted == c, weights) for c in positives])
        values["accuracy"] = weights @ (labels == predicted) / weights.sum(1)
    recalls = ["sensitivity"] if classes > 2 else ["sensitivity", "specificity"]
    return values | {"balanced_accuracy": np.mean([values[name] for name in recalls], axis=0)}


def _mean(results: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.mean([result[name] for result in results], axis=0) for name in results[0]}


def _ranking(positive: Mask, score: Floats, weights: Floats) -> dict[str, Floats]:
    order = np.argsort(-score, kind="stable")
    last_of_tie = np.flatnonzero(np.diff(score[order], append=-np.inf))
    ranked = weights[:, order]
    tp = np.cumsum(ranked * positive[order], axis=1)[:, last_of_tie]
    called = np.cumsum(ranked, axis=1)[:, last_of_tie]
    tpr, fpr = tp / tp[:, -1:], (called - tp) / (called - tp)[:, -1:]
    tpr_steps, fpr_steps = np.diff(tpr, prepend=0), np.diff(fpr, prepend=0)
    return {
        "auc": (fpr_steps * (tpr - tpr_steps / 2)).sum(1),
        "pr_auc": (tpr_steps * tp / called.clip(1)).sum(1),  # average precision
        "brier": weights @ (score - positive) ** 2 / weights.sum(1),
    } | {f"tpr_at_fpr{p:02d}": (tpr * (fpr <= p / 100)).max(1) for p in _FPR_PERCENTS}


def _decisions(positive: Mask, called: Mask, weights: Floats) -> dict[str, Floats]:
    tp, fn = weights @ (positive & called), weights @ (positive & ~called)
    fp, tn = weights @ (~positive & called), weights @ (~positive & ~called)
    return {
        "sensitivity": tp / (tp + fn),
        "specificity": tn / (tn + fp),
        "ppv": tp / (tp + fp).clip(1),  # 0 when nothing is called, as in scikit-learn
        "npv": tn / (tn + fn).clip(1),
        "f1": 2 * tp / (2 * tp + fp + fn),
    }
