"""Cross-validating the recalibration of a saved model's scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ctgexp.evaluation.caveats import prediction_notices, reported_metrics
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.predictions import prediction_table
from ctgexp.evaluation.result import Result, combine_folds
from ctgexp.evaluation.stats.correction import Correction
from ctgexp.evaluation.testbed import Testbed
from ctgexp.learners.base import NOT_PROBABILITIES, Findings
from ctgexp.types import Floats, Ints, Notice

UNCORRECTED = "uncorrected"  # the prefix of the saved model's own metrics, and the name of its scores
_FEW_BIRTHS = 50  # of the rarer class


@dataclass(frozen=True)
class Recalibrated:
    result: Result  # out of fold
    final: Correction  # fitted on every record
    by_fold: list[list[Correction]]  # [repeat][fold]


def recalibrate_scores(
    testbed: Testbed, scores: Floats, cutoffs: Floats, notices: Sequence[Notice]
) -> Recalibrated:
    """Cross-validate the correction of a model's `scores`, one row a sample, and fit it on all of them.

    The metrics `uncorrected/NAME` are those of the same test records, with the model's own `cutoffs`.
    """
    folds, by_fold = [], [list[Correction]() for _ in range(testbed.repeats)]
    for split in testbed.splits:
        train, test = testbed.sides(split)
        correction = Correction.fit(scores[train.rows], train.labels)
        corrected = correction(scores[test.rows])
        predictions = prediction_table(testbed, split, test, corrected, correction.cutoffs)
        findings = Findings(arrays={UNCORRECTED: scores[test.rows], f"{UNCORRECTED}_cutoffs": cutoffs})
        folds.append(FoldResult(split, corrected, correction.cutoffs, predictions, [], findings, Path()))
        by_fold[split.repeat].append(correction)
    used = np.array([entry.id not in testbed.cohort.untrained for entry, _ in testbed.included])
    labels = testbed.samples.labels[used]
    final = Correction.fit(scores[used], labels)

    still_true = [notice for notice in notices if notice.tag != NOT_PROBABILITIES]
    result = combine_folds(testbed, folds, [*still_true, *_doubts(final, labels)])
    rows = uncorrected_predictions(result)
    before = reported_metrics(rows, [*notices, *prediction_notices(rows)])
    metrics = {f"{UNCORRECTED}/{name}": value for name, value in before.items()}
    metrics |= {f"recalibration/{name}": value for name, value in vars(final).items()}
    return Recalibrated(replace(result, metrics=result.metrics | metrics), final, by_fold)


def uncorrected_predictions(result: Result) -> pd.DataFrame:
    """Tabulate the saved model's own scores of the tested records, as the one test set that they are."""
    tables = []
    for fold in result.folds:
        arrays, test = fold.findings.arrays, result.testbed.sides(fold.split)[1]
        given = arrays[UNCORRECTED], arrays[f"{UNCORRECTED}_cutoffs"]
        tables.append(prediction_table(result.testbed, fold.split, test, *given))
    rows = pd.concat(tables).drop_duplicates("record").sort_values("record", ignore_index=True)
    return rows.assign(repeat=0, fold=0)


def _doubts(final: Correction, labels: Ints) -> list[Notice]:
    notices = []
    if final.slope <= 0:
        text = (
            f"The fitted slope is {final.slope:z.2f}: the model ranks these births no better than chance, "
            "and the recalibration flattens or reverses its order. Do not use it here."
        )
        notices.append(Notice("no_slope", text))
    if (rarer := np.bincount(labels).min()) < _FEW_BIRTHS:
        text = (
            f"The recalibration rests on only {rarer} births of the rarer class, so its slope is uncertain."
        )
        notices.append(Notice("small_recalibration", text))
    return notices
