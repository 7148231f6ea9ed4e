"""Classification metrics and their bootstrap intervals.

All are computed from weighted counts, so that a thousand resamples cost one sort and a few cumulative
sums instead of thousands of calls to scikit-learn, against which they are tested.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ctgexp.evaluation.stats.calibration import calibration
from ctgexp.learners.base import NOT_PROBABILITIES
from ctgexp.types import Floats, Ints, Mask, Notice

Measurer = Callable[[Floats], dict[str, Floats]]  # weights, (resamples, rows) -> one value a resample

FEWEST_OF_A_CLASS = 10  # patients; with fewer, neither DeLong's test nor a bootstrap keeps its level
RESAMPLES = 2000
_FPR_PERCENTS = (5, 10, 15, 20)
_OF_PROBABILITIES = ("brier", "calibration")  # the beginnings of the names of metrics that need them
_CELLS_AT_ONCE = 1_000_000  # resamples × rows held in memory


def class_scores(predictions: pd.DataFrame) -> Floats:
    """(rows, classes). Beyond two classes, a table has a `score_N` column for each."""
    columns = [name for name in predictions if name.startswith("score_")]
    if columns:
        return predictions[columns].to_numpy()
    return np.stack([1 - predictions["score"], predictions["score"]], axis=1)


def measure(predictions: pd.DataFrame) -> dict[str, float]:
    """Compute every metric of the pooled rows, averaged over repeats. An undefined one is left out."""
    values = _measurer(predictions)(np.ones((1, len(predictions))))
    return {name: float(value[0]) for name, value in values.items() if np.isfinite(value[0])}


def applicable(metrics: Mapping[str, float], notices: Iterable[Notice]) -> dict[str, float]:
    """Drop the metrics that need probabilities, if a notice says that the scores are none."""
    unfit = _OF_PROBABILITIES if any(notice.tag == NOT_PROBABILITIES for notice in notices) else ()
    return {name: value for name, value in metrics.items() if not name.startswith(unfit)}


def intervals(predictions: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """95% percentile intervals. They cover the sampling of records, not the randomness of training."""
    measurer = _measurer(predictions)
    parts = [measurer(weights) for weights in bootstrap_weights(predictions["patient"])]
    exact = _exact_bounds(predictions)
    bounds = {}
    for name in parts[0]:
        values = np.concatenate([part[name] for part in parts])
        if np.isfinite(values).any():
            low, high = np.nanpercentile(values, [2.5, 97.5])
            least, most = exact.get(name, (low, high))
            bounds[name] = float(np.fmin(low, least)), float(np.fmax(high, most))
    return bounds


def measure_with_intervals(predictions: pd.DataFrame) -> dict[str, float]:
    """Compute every metric, with its interval as `NAME_low` and `NAME_high`."""
    metrics = measure(predictions)
    for name, (low, high) in intervals(predictions).items():
        if name in metrics:
            metrics |= {f"{name}_low": low, f"{name}_high": high}
    return metrics


def rarest_class(predictions: pd.DataFrame, classes: int) -> int:
    """The number of patients in the class that has fewest, in the repeat that has fewest."""
    counts = predictions.groupby(["repeat", "label"])["patient"].nunique()
    return int(counts.min()) if len(counts) == classes * predictions["repeat"].nunique() > 0 else 0


def bootstrap_weights(groups: pd.Series) -> Iterator[Floats]:
    """Blocks of (resamples, rows): how often each row's group was drawn. Always the same draws."""
    members = np.unique(groups, return_inverse=True)[1]
    count, rng = members.max() + 1, np.random.default_rng(0)
    block = max(1, _CELLS_AT_ONCE // len(members))
    for start in range(0, RESAMPLES, block):
        draws = rng.integers(count, size=(min(block, RESAMPLES - start), count))
        yield np.stack([np.bincount(draw, minlength=count) for draw in draws])[:, members].astype(float)


def _measurer(predictions: pd.DataFrame) -> Measurer:
    """Sorts and fits once, for all blocks of resamples."""
    labels, scores = predictions["label"].to_numpy(), class_scores(predictions)
    predicted = predictions["predicted"].to_numpy() if "predicted" in predictions else None
    repeats = [
        (rows, _of_one_repeat(labels[rows], scores[rows], None if predicted is None else predicted[rows]))
        for rows in predictions.groupby("repeat").indices.values()
    ]
    if len(repeats) == 1:
        return repeats[0][1]
    return lambda weights: _mean([measurer(weights[:, rows]) for rows, measurer in repeats])


def _positive_classes(classes: int) -> range:
    """List the classes that count as positive in turn: beyond two, each against the rest."""
    return range(classes) if classes > 2 else range(1, 2)


def _of_one_repeat(labels: Ints, scores: Floats, predicted: Ints | None) -> Measurer:
    positives = _positive_classes(scores.shape[1])
    kinds = [[kind(labels == c, scores[:, c]) for c in positives] for kind in (_ranking, calibration)]
    if predicted is not None:
        kinds.append([_decisions(labels == c, predicted == c) for c in positives])
    recalls = ["sensitivity"] if len(positives) > 1 else ["sensitivity", "specificity"]

    def measurer(weights: Floats) -> dict[str, Floats]:
        values: dict[str, Floats] = {}
        with np.errstate(invalid="ignore", divide="ignore"):
            for of_each_class in kinds:
                values |= _mean([of_class(weights) for of_class in of_each_class])
            if predicted is not None:
                values["accuracy"] = weights @ (labels == predicted) / weights.sum(1)
                values["balanced_accuracy"] = np.mean([values[name] for name in recalls], axis=0)
        return values

    return measurer


def _mean(results: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.mean([result[name] for result in results], axis=0) for name in results[0]}


def _ranking(positive: Mask, score: Floats) -> Measurer:
    # The rows are summed by step of the ROC: each score that a positive has, and the negatives between them.
    levels = np.unique(-score[positive])
    steps = np.searchsorted(levels, -score, "left") + np.searchsorted(levels, -score, "right")
    count, rows = 2 * len(levels) + 1, np.arange(len(score))
    by_step = csr_array((np.ones(len(rows)), (steps + count * positive, rows)), shape=(2 * count, len(rows)))
    squared_error = (score - positive) ** 2

    def measurer(weights: Floats) -> dict[str, Floats]:
        negatives, positives = (by_step @ weights.T).reshape(2, count, -1)
        fp, tp = np.cumsum(negatives, axis=0), np.cumsum(positives, axis=0)
        tpr, fpr = tp / tp[-1], fp / fp[-1]
        return {
            "auc": (negatives * (tp - positives / 2)).sum(0) / (tp[-1] * fp[-1]),
            "pr_auc": (positives * tp / (tp + fp).clip(1)).sum(0) / tp[-1],  # average precision
            "brier": weights @ squared_error / (tp[-1] + fp[-1]),
        } | {f"tpr_at_fpr{p:02d}": (tpr * (fpr <= p / 100)).max(0) for p in _FPR_PERCENTS}

    return measurer


def _decisions(positive: Mask, called: Mask) -> Measurer:
    cells = [positive & called, positive & ~called, ~positive & called, ~positive & ~called]
    columns = np.column_stack(cells).astype(float)

    def measurer(weights: Floats) -> dict[str, Floats]:
        tp, fn, fp, tn = (weights @ columns).T
        return {
            "sensitivity": tp / (tp + fn),
            "specificity": tn / (tn + fp),
            "ppv": tp / (tp + fp).clip(1),  # 0 when nothing is called, as in scikit-learn
            "npv": tn / (tn + fn).clip(1),
            "f1": 2 * tp / (2 * tp + fp + fn),
        }

    return measurer


def _exact_bounds(predictions: pd.DataFrame) -> dict[str, Floats]:
    """(low, high) that an interval must reach: a share of 0 or 1 is the same in every resample."""
    found = []
    for _, rows in predictions.groupby("repeat"):
        labels, scores, patients = rows["label"].to_numpy(), class_scores(rows), rows["patient"].to_numpy()
        predicted = rows["predicted"].to_numpy() if "predicted" in rows else None
        positives = _positive_classes(scores.shape[1])
        for c in positives:
            called = None if predicted is None else predicted == c
            bounds = _bounds_of_class(labels == c, scores[:, c], called, patients)
            if predicted is not None:
                bounds["accuracy"] = _binomial_bounds(np.mean(labels == predicted), patients)
                other = bounds["sensitivity" if len(positives) > 1 else "specificity"]
                bounds["balanced_accuracy"] = (bounds["sensitivity"] + other) / 2
            found.append(bounds)
    return _mean(found)


def _bounds_of_class(positive: Mask, score: Floats, called: Mask | None, patients: Ints) -> dict[str, Floats]:
    once = np.ones((1, len(score)))
    rarer = min(positive, ~positive, key=np.sum)  # as many pairs of both classes are independent
    trials = {"auc": rarer, "pr_auc": positive} | {f"tpr_at_fpr{p:02d}": positive for p in _FPR_PERCENTS}
    with np.errstate(invalid="ignore", divide="ignore"):
        values = _ranking(positive, score)(once)
        if called is not None:
            values |= _decisions(positive, called)(once)
            trials |= {"sensitivity": positive, "specificity": ~positive, "ppv": called, "npv": ~called}
    bounds = {name: _binomial_bounds(values[name][0], patients[rows]) for name, rows in trials.items()}
    if called is not None:  # F1 is 2J / (1 + J), where J is the share of hits among the positive or called
        share = _binomial_bounds(values["f1"][0] / (2 - values["f1"][0]), patients[positive | called])
        bounds["f1"] = 2 * share / (1 + share)
    return bounds


def _binomial_bounds(share: float, patients: Ints) -> Floats:
    """Clopper and Pearson's exact 95% interval for none or all of the patients; otherwise just the share."""
    margin = 1 - 0.025 ** (1 / len(np.unique(patients))) if len(patients) else 1.0
    return np.array([share - margin * (share > 1 - 1e-12), share + margin * (share < 1e-12)])
