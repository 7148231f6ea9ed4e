"""The curves of any adverse class against normal. Each is the mean over repeats, as the metrics are."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ctgexp.types import Floats, Mask

THRESHOLDS = np.arange(1, 100) / 100
FEW_LEVELS = 5  # scores that take no more values are grades
_Z95 = 1.959964
_GRID = np.linspace(0, 1, 1001)


def decision_curve(predictions: pd.DataFrame) -> pd.DataFrame:
    """The net benefit of acting at a score of `threshold` or more, and of acting on all.

    It is the true positives a record, less the false positives weighted by the threshold's odds (Vickers and
    Elkin, Medical Decision Making 26:565, 2006). Acting on none has a net benefit of 0.
    """
    odds, benefits = THRESHOLDS / (1 - THRESHOLDS), []
    for positive, score in _repeats(predictions):
        tp, fp = (
            side.sum() - np.searchsorted(np.sort(score[side]), THRESHOLDS) for side in (positive, ~positive)
        )
        benefits.append([(tp - fp * odds) / len(score), positive.mean() - (~positive).mean() * odds])
    model, everyone = np.mean(benefits, axis=0)
    return pd.DataFrame({"threshold": THRESHOLDS, "net_benefit": model, "treat_all": everyone})


def calibration_curve(predictions: pd.DataFrame, most_groups: int = 10) -> pd.DataFrame:
    """Form equal groups by score: the mean `score`, the `share` of positives, and Wilson's 95% interval.

    The repeats are pooled, and a record counts once in an interval however often it was scored.
    """
    repeats, score = predictions["repeat"].nunique(), predictions["score"]
    count = int(np.clip(len(score) // repeats // 40, 2, most_groups))
    group = np.searchsorted(np.quantile(score, np.arange(1, count) / count), score)
    grouped = predictions.assign(share=predictions["label"] > 0).groupby(group)
    table, size = grouped[["score", "share"]].mean(), grouped.size() / repeats
    pull = _Z95**2 / size
    middle = (table["share"] + pull / 2) / (1 + pull)
    half = np.sqrt(pull * table["share"] * (1 - table["share"]) + pull**2 / 4) / (1 + pull)
    return table.assign(low=middle - half, high=middle + half).reset_index(drop=True)


def mean_roc(predictions: pd.DataFrame) -> tuple[Floats, Floats]:
    """Compute false positive rates, and the mean sensitivity at each."""
    curves = [
        np.interp(_GRID, np.append(0, fp / fp[-1]), np.append(0, tp / tp[-1]))
        for tp, fp in _counts(predictions)
    ]
    return np.append(0, _GRID), np.append(0, np.mean(curves, axis=0))


def operating_points(predictions: pd.DataFrame) -> pd.DataFrame | None:
    """Give `fpr`, `sensitivity` and `ppv` at each score, from the highest down, as means over the repeats.

    None if the repeats have different scores, so that no threshold stands for the same in all.
    """
    levels = [np.unique(score) for _, score in _repeats(predictions)]
    if not all(np.array_equal(each, levels[0]) for each in levels):
        return None
    points = [(fp / fp[-1], tp / tp[-1], tp / (tp + fp)) for tp, fp in _counts(predictions)]
    return pd.DataFrame(np.mean(points, axis=0).T, columns=["fpr", "sensitivity", "ppv"])


def mean_precision_recall(predictions: pd.DataFrame) -> tuple[Floats, Floats]:
    """Sensitivities, and the precision where each is first reached."""
    curves = [(tp / (tp + fp))[np.searchsorted(tp / tp[-1], _GRID[1:])] for tp, fp in _counts(predictions)]
    return _GRID[1:], np.mean(curves, axis=0)


def _repeats(predictions: pd.DataFrame) -> Iterator[tuple[Mask, Floats]]:
    for _, rows in predictions.groupby("repeat"):
        yield rows["label"].to_numpy() > 0, rows["score"].to_numpy()


def _counts(predictions: pd.DataFrame) -> Iterator[tuple[Floats, Floats]]:
    """The true and false positives at each score, from the highest down."""
    for positive, score in _repeats(predictions):
        level = np.unique(-score, return_inverse=True)[1]
        yield np.bincount(level, positive).cumsum(), np.bincount(level, ~positive).cumsum()
