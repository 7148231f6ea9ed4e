"""What a table of predictions cannot support: the notices that say so, and the metrics that remain."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ctgexp.evaluation.stats.curves import FEW_LEVELS
from ctgexp.evaluation.stats.dependence import variance_inflation
from ctgexp.evaluation.stats.metrics import (
    FEWEST_OF_A_CLASS,
    FPR_LIMITS,
    applicable,
    class_scores,
    measure_with_intervals,
    rarest_class,
)
from ctgexp.learners.base import NOT_PROBABILITIES
from ctgexp.types import Notice

INFLATION = "variance_inflation"  # among the metrics. Release 0.1.0 made no such allowance
UNDERSAMPLED = "undersampled"
FEW_CASES = "few_cases"
BALANCED = "left out to balance the classes"  # the kind of that exclusion


def reported_metrics(predictions: pd.DataFrame, notices: Iterable[Notice]) -> dict[str, float]:
    """Compute the metrics that have a meaning for these predictions, with their intervals."""
    metrics = applicable(measure_with_intervals(predictions), notices)
    return at_real_thresholds(metrics, predictions) | {INFLATION: variance_inflation(predictions)}


def at_real_thresholds(metrics: Mapping[str, float], predictions: pd.DataFrame) -> dict[str, float]:
    """Drop the sensitivity at a false positive rate that even the highest of a few grades exceeds."""
    score, normal = predictions["score"].to_numpy(), predictions["label"].to_numpy() == 0
    if not (normal.any() and 1 < len(np.unique(score)) <= min(FEW_LEVELS, len(score) / 2)):
        return dict(metrics)
    lowest = np.mean(score[normal] == score.max())
    unreached = tuple(name for name, limit in FPR_LIMITS.items() if limit < lowest)
    return {name: value for name, value in metrics.items() if not name.startswith(unreached)}


def are_decisions(predictions: pd.DataFrame) -> bool:
    """Tell whether every score is 0 or 1."""
    scores = class_scores(predictions)
    return bool(((scores == 0) | (scores == 1)).all())


def prediction_notices(predictions: pd.DataFrame) -> list[Notice]:
    """Warn of scores that are only decisions, and of a class with too few test patients."""
    notices = []
    if are_decisions(predictions):
        text = "Every score is 0 or 1. These are decisions and no probabilities, so they have no calibration."
        notices.append(Notice(NOT_PROBABILITIES, text))
    if (rarest := rarest_class(predictions, class_scores(predictions).shape[1])) < FEWEST_OF_A_CLASS:
        text = (
            f"Too few cases: the rarest class has only {rarest} among the test records (patients, where they "
            f"are named). With under {FEWEST_OF_A_CLASS}, trust neither the figures nor their intervals."
        )
        notices.append(Notice(FEW_CASES, text))
    return notices


def undersampling_notice(metrics: Mapping[str, float], prevalence: float | None = None) -> Notice:
    """Mark a balanced sample. With the cohort's `prevalence`, give its predictive values too."""
    text = (
        "The classes were balanced by undersampling. PPV, NPV, PR AUC, F1, accuracy, calibration and net "
        "benefit depend on the prevalence, so they hold only for the balanced sample."
    )
    if prevalence is not None and "sensitivity" in metrics:
        found, cleared = prevalence * metrics["sensitivity"], (1 - prevalence) * metrics["specificity"]
        called = found + 1 - prevalence - cleared
        if 1e-9 < called < 1 - 1e-9:
            text += (
                f" At the cohort's prevalence of {prevalence:.1%}, the PPV would be {found / called:.2f} and "
                f"the NPV {cleared / (1 - called):.2f}."
            )
    return Notice(UNDERSAMPLED, text)
