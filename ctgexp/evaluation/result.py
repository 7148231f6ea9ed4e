"""The outcome of all folds together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctgexp.evaluation.caveats import prediction_notices, reported_metrics, undersampling_notice
from ctgexp.evaluation.exclusions import exclusion_notices
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.predictions import BASELINES, baseline_predictions
from ctgexp.evaluation.sites import site_metrics
from ctgexp.evaluation.stats.metrics import has_measurement, measure
from ctgexp.evaluation.testbed import Testbed
from ctgexp.types import Notice

_CONSTANT_SCORES = 1e-6


@dataclass(frozen=True)
class Result:
    testbed: Testbed
    folds: Sequence[FoldResult]
    predictions: pd.DataFrame
    baselines: dict[str, pd.DataFrame]  # rule -> its predictions
    metrics: dict[str, float]  # with NAME_low and NAME_high for intervals, and RULE/NAME for baselines
    notices: Sequence[Notice]


def combine_folds(testbed: Testbed, folds: Sequence[FoldResult], notices: Sequence[Notice]) -> Result:
    predictions = pd.concat([fold.predictions for fold in folds], ignore_index=True)
    found = [notice for fold in folds for notice in fold.findings.notices]
    notices = list(
        dict.fromkeys([*notices, *found, *_of_the_design(testbed, folds), *_constant_predictions(folds)])
    )
    notices += [new for new in prediction_notices(predictions) if all(n.tag != new.tag for n in notices)]

    metrics = reported_metrics(predictions, notices)
    aucs = [auc for fold in folds if (auc := fold.metrics.get("auc")) is not None] or [metrics["auc"]]
    metrics["auc_fold_mean"] = float(np.mean(aucs))
    metrics["auc_fold_sd"] = float(np.std(aucs, ddof=1)) if len(aucs) > 1 else 0.0
    metrics |= pd.DataFrame([fold.findings.metrics for fold in folds]).mean().dropna().to_dict()
    metrics |= site_metrics(predictions, sum(bool(split.title) for split in testbed.splits), notices)
    if has_measurement(predictions):
        metrics |= _of_the_training_mean(testbed, folds)
    if testbed.target.undersample:
        notices.append(undersampling_notice(metrics, _prevalence(testbed)))

    baselines = {rule: baseline_predictions(testbed, rule) for rule in BASELINES}
    for rule, table in baselines.items():
        metrics |= {f"{rule}/{name}": value for name, value in measure(table).items()}
    return Result(testbed, folds, predictions, baselines, metrics, notices)


def _of_the_training_mean(testbed: Testbed, folds: Sequence[FoldResult]) -> dict[str, float]:
    """Measure the error of predicting, for every test record, the mean measurement of its training side."""
    tables = []
    for fold in folds:
        mean = pd.Series(testbed.outcomes.values[np.unique(testbed.sides(fold.split)[0].records)]).mean()
        predicted = fold.predictions["predicted_value"]
        tables.append(fold.predictions.assign(predicted_value=predicted.mask(predicted.notna(), mean)))
    measured = measure(pd.concat(tables, ignore_index=True))
    return {f"mean/{name}": measured[name] for name in ("mae", "r2") if name in measured}


def _prevalence(testbed: Testbed) -> float | None:
    """Give the share of positives before the classes were balanced, if there are two."""
    cohort = testbed.cohort
    labels = [testbed.target.label(entry.meta) for entry in cohort.entries if entry.id not in cohort.left_out]
    known = [label for label in labels if label is not None]
    return float(np.mean(known)) if len(testbed.outcomes.classes) == 2 else None


def _of_the_design(testbed: Testbed, folds: Sequence[FoldResult]) -> list[Notice]:
    known = {*(entry.id for entry in testbed.cohort.entries), *testbed.cohort.skipped}
    notices = [*exclusion_notices(testbed), *testbed.protocol.notices(known)]
    unit = getattr(testbed.protocol, "by", "fold")
    if lacking := [f"{unit} {f.split.title or f.split.fold}" for f in folds if "auc" not in f.metrics]:
        text = "a class is missing there, so it has no AUC of its own. It counts in the pooled figures."
        notices.append(Notice("one_class", f"{', '.join(lacking)}: {text}"))
    return notices


def _constant_predictions(folds: Sequence[FoldResult]) -> list[Notice]:
    flat = sum(np.ptp(fold.scores, axis=0).max() < _CONSTANT_SCORES for fold in folds)
    column = "predicted" if "predicted" in folds[0].predictions else "score"
    one_class = sum(fold.predictions[column].nunique() == 1 for fold in folds)
    if not one_class:
        return []
    text = f"Constant predictions: in {one_class} of {len(folds)} folds every record got the same class"
    return [Notice("constant", f"{text}, and in {flat} the same score." if flat else f"{text}.")]
