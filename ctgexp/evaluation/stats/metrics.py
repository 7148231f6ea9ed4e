"""The metrics of a table of predictions, and their intervals.

All are computed from weighted counts, so that a thousand resamples cost one sort and a few cumulative
sums instead of thousands of calls to scikit-learn, against which they are tested.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ctgexp.evaluation.stats.bootstrap import RESAMPLES as RESAMPLES
from ctgexp.evaluation.stats.bootstrap import Groups
from ctgexp.evaluation.stats.calibration import calibration
from ctgexp.evaluation.stats.dependence import variance_inflation, widen
from ctgexp.evaluation.stats.proportions import Sample, exact_interval, mean_of
from ctgexp.learners.base import NOT_PROBABILITIES
from ctgexp.types import Floats, Ints, Mask, Notice

Measurer = Callable[[Floats], dict[str, Floats]]  # weights, (resamples, groups) -> one value a resample

FEWEST_OF_A_CLASS = 10  # patients; with fewer, neither DeLong's test nor a bootstrap keeps its level
FPR_LIMITS = {f"tpr_at_fpr{percent:02d}": percent / 100 for percent in (5, 10, 15, 20)}
_PROPORTIONS = ("sensitivity", "specificity", "ppv", "npv", "f1", "accuracy")
_RANGES = {  # every other metric lies between 0 and 1
    "calibration_slope": (-np.inf, np.inf),
    "calibration_intercept": (-np.inf, np.inf),
    "mae": (0, np.inf),
    "r2": (-np.inf, 1),
}
_OF_PROBABILITIES = ("brier", "calibration")  # the beginnings of the names of metrics that need them


def class_scores(predictions: pd.DataFrame) -> Floats:
    """(rows, classes). Beyond two classes, a table has a `score_N` column for each."""
    columns = [name for name in predictions if name.startswith("score_")]
    if columns:
        return predictions[columns].to_numpy()
    return np.stack([1 - predictions["score"], predictions["score"]], axis=1)


def has_measurement(predictions: pd.DataFrame) -> bool:
    """Tell whether the measurement behind the label, such as the pH, was predicted too."""
    return "value" in predictions and "predicted_value" in predictions


def measure(predictions: pd.DataFrame) -> dict[str, float]:
    """Compute every metric of the pooled rows, averaged over repeats. An undefined one is left out."""
    values = _measurer(predictions, Groups(np.zeros(len(predictions), dtype=int), 1))(np.ones((1, 1)))
    return {name: float(value[0]) for name, value in values.items() if np.isfinite(value[0])}


def applicable(metrics: Mapping[str, float], notices: Iterable[Notice]) -> dict[str, float]:
    """Drop the metrics that need probabilities, if a notice says that the scores are none."""
    unfit = _OF_PROBABILITIES if any(notice.tag == NOT_PROBABILITIES for notice in notices) else ()
    return {name: value for name, value in metrics.items() if not name.startswith(unfit)}


def intervals(predictions: pd.DataFrame, *, only_auc: bool = False) -> dict[str, tuple[float, float]]:
    """Compute 95% intervals, with the allowance for cross-validation where the rows call for it.

    A proportion gets an exact interval. Any other metric gets the percentiles of a bootstrap over patients,
    which are extended to what an exact interval demands of it.
    """
    patients, inflation = Groups.of(predictions["patient"]), variance_inflation(predictions)
    measurer = _measurer(predictions, patients, only_auc)
    estimates = {name: float(value[0]) for name, value in measurer(np.ones((1, patients.count))).items()}
    parts = [measurer(weights) for weights in patients.draws()]
    sample = Sample(patients.members, Groups.of(predictions["repeat"]).members, inflation)
    labels, classes = predictions["label"].to_numpy(), class_scores(predictions).shape[1]
    exact = _least_of_ranking(sample, labels, classes, estimates)
    if "accuracy" in estimates:
        exact |= _exact_of_decisions(sample, labels, classes, predictions["predicted"].to_numpy())
    bounds = {}
    for name, estimate in estimates.items():
        values = np.concatenate([part[name] for part in parts])
        if not (np.isfinite(estimate) and np.isfinite(values).any()):
            continue
        if name in _PROPORTIONS and classes == 2:
            low, high = exact[name]
        else:
            low, high = np.percentile(values[np.isfinite(values)], [2.5, 97.5])
            low, high = np.clip(widen(estimate, low, high, inflation), *_RANGES.get(name, (0, 1)))
            least, most = exact.get(name, (low, high))
            low, high = min(low, least), max(high, most)
        bounds[name] = float(low), float(high)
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
    labels, repeats, patients = (predictions[name].to_numpy() for name in ("label", "repeat", "patient"))
    counts = [
        len(np.unique(patients[(repeats == repeat) & (labels == label)]))
        for repeat in np.unique(repeats)
        for label in range(classes)
    ]
    return min(counts, default=0)


def bootstrap_weights(groups: pd.Series) -> Iterator[Floats]:
    """Yield blocks of (resamples, rows): how often each row's group was drawn, in fixed draws."""
    drawn = Groups.of(groups)
    return (weights[:, drawn.members] for weights in drawn.draws())


def _measurer(predictions: pd.DataFrame, groups: Groups, only_auc: bool = False) -> Measurer:
    """Sort and fit once, for all blocks of resamples."""
    labels, scores = predictions["label"].to_numpy(), class_scores(predictions)
    predicted = predictions["predicted"].to_numpy() if "predicted" in predictions else None
    repeats = predictions["repeat"].to_numpy()
    values = None
    if has_measurement(predictions):
        values = predictions[["value", "predicted_value"]].to_numpy(float)

    def of_repeat(rows: Ints) -> Measurer:
        own = groups.among(rows)
        if only_auc:
            positives = _positive_classes(scores.shape[1])
            return _mean_of([_ranking(labels[rows] == c, scores[rows, c], own, only_auc) for c in positives])
        of_labels = _of_labels(
            labels[rows], scores[rows], None if predicted is None else predicted[rows], own
        )
        if values is None:
            return of_labels
        of_values = _errors(values[rows, 0], values[rows, 1], own)
        return lambda weights: of_labels(weights) | of_values(weights)

    of_all = _mean_of([of_repeat(np.flatnonzero(repeats == repeat)) for repeat in np.unique(repeats)])

    def measurer(weights: Floats) -> dict[str, Floats]:
        with np.errstate(invalid="ignore", divide="ignore"):
            return of_all(weights)

    return measurer


def _positive_classes(classes: int) -> range:
    """List the classes that count as positive in turn: beyond two, each against the rest."""
    return range(classes) if classes > 2 else range(1, 2)


def _of_labels(labels: Ints, scores: Floats, predicted: Ints | None, groups: Groups) -> Measurer:
    positives = _positive_classes(scores.shape[1])
    kinds = [
        _mean_of([kind(labels == c, scores[:, c], groups) for c in positives])
        for kind in (_ranking, calibration)
    ]
    if predicted is not None:
        kinds.append(_mean_of([_decisions(labels == c, predicted == c, groups) for c in positives]))
        counts = groups.sum(np.column_stack([labels == predicted, np.ones(len(labels))]))
    recalls = ["sensitivity"] if len(positives) > 1 else ["sensitivity", "specificity"]

    def measurer(weights: Floats) -> dict[str, Floats]:
        values = {name: value for kind in kinds for name, value in kind(weights).items()}
        if predicted is not None:
            values["accuracy"] = np.divide(*(weights @ counts).T)
            values["balanced_accuracy"] = np.mean([values[name] for name in recalls], axis=0)
        return values

    return measurer


def _mean_of(measurers: list[Measurer]) -> Measurer:
    def measurer(weights: Floats) -> dict[str, Floats]:
        results = [each(weights) for each in measurers]
        return {name: np.mean([result[name] for result in results], axis=0) for name in results[0]}

    return measurer if len(measurers) > 1 else measurers[0]


def _ranking(positive: Mask, score: Floats, groups: Groups, only_auc: bool = False) -> Measurer:
    # The ROC rises only at the scores that positives have. For each, from the highest down, the rows are
    # summed in three blocks: the positives at it, the negatives at it, and those since the score before.
    levels = np.unique(-score[positive])
    level, count = np.searchsorted(levels, -score), len(levels) + 1
    tied = np.searchsorted(levels, -score, "right") > level
    places = level + count * np.where(positive, 0, np.where(tied, 1, 2))
    by_level = csr_array((np.ones(len(score)), (places, groups.members)), shape=(3 * count, groups.count))
    squared_error = groups.sum((score - positive)[:, None] ** 2)[:, 0]

    def measurer(weights: Floats) -> dict[str, Floats]:
        positives, equal, higher = (by_level @ weights.T).reshape(3, count, -1)
        fp = np.cumsum(np.add(higher, equal, out=higher), axis=0, out=higher)
        all_positives, all_negatives = positives.sum(0), fp[-1]
        lost = np.einsum("lr,lr->r", positives, fp) - np.einsum("lr,lr->r", positives, equal) / 2
        pairs = all_positives * all_negatives
        values = {"auc": (pairs - lost) / pairs}
        if only_auc:
            return values
        tp, fpr = np.cumsum(positives, axis=0), fp / all_negatives
        precision = tp / np.maximum(tp + fp, 1)
        values["pr_auc"] = np.einsum("lr,lr->r", positives, precision) / all_positives  # average precision
        values["brier"] = weights @ squared_error / (all_positives + all_negatives)
        for name, limit in FPR_LIMITS.items():
            reached = np.count_nonzero(fpr <= limit, axis=0)
            values[name] = tp[reached - 1, np.arange(len(reached))] * (reached > 0) / all_positives
        return values

    return measurer


def _errors(value: Floats, predicted: Floats, groups: Groups) -> Measurer:
    """Measure the predicted measurement, on the rows where the true one is known."""
    known = np.isfinite(value) & np.isfinite(predicted)
    error, centred = predicted - value, value - (value[known].mean() if known.any() else 0)
    columns = groups.sum(
        np.where(known, [np.ones(len(value)), abs(error), error**2, centred, centred**2], 0).T
    )

    def measurer(weights: Floats) -> dict[str, Floats]:
        count, absolute, squared, first, second = (weights @ columns).T
        spread = second - first**2 / count
        return {"mae": absolute / count, "r2": np.where(spread > 1e-12 * count, 1 - squared / spread, np.nan)}

    return measurer


def _decisions(positive: Mask, called: Mask, groups: Groups) -> Measurer:
    cells = [positive & called, positive & ~called, ~positive & called, ~positive & ~called]
    columns = groups.sum(np.column_stack(cells))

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


def _exact_of_decisions(sample: Sample, labels: Ints, classes: int, predicted: Ints) -> dict[str, Floats]:
    """Give the exact (low, high) of each metric at the threshold."""
    each: dict[str, list[Floats]] = {name: [] for name in _PROPORTIONS}
    for c in _positive_classes(classes):
        positive, called = labels == c, predicted == c
        trials = {"sensitivity": positive, "specificity": ~positive, "ppv": called, "npv": ~called}
        for name, rows in trials.items():
            each[name].append(sample.proportion(positive == called, rows))
        # F1 is 2J / (1 + J), where J is the share of hits among the positive or called.
        share = sample.proportion(positive == called, positive | called)
        each["f1"].append(2 * share / (1 + share))
    each["accuracy"].append(sample.proportion(labels == predicted, labels >= 0))
    each["balanced_accuracy"] = each["sensitivity"] + (each["specificity"] if classes == 2 else [])
    return {name: mean_of(parts)[1:].clip(0, 1) for name, parts in each.items()}


def _least_of_ranking(
    sample: Sample, labels: Ints, classes: int, estimates: Mapping[str, float]
) -> dict[str, Floats]:
    """Give the (low, high) that an interval must reach, however alike the resamples are.

    A sensitivity is a proportion. An area leaves as much room for cases unlike any in the sample as one of 0
    or 1 does. The AUC's trials are the patients of the rarer class, since as many pairs are independent.
    """
    sides = [(sample.size(labels == c), sample.size(labels != c)) for c in _positive_classes(classes)]
    positives, pairs = sum(size for size, _ in sides), sum(map(min, sides))
    bounds = {name: exact_interval(estimates[name], positives) for name in FPR_LIMITS if name in estimates}
    for name, size in (("auc", pairs), ("pr_auc", positives)):
        bounds[name] = np.array([exact_interval(1, size)[0], exact_interval(0, size)[1]])
    return bounds
