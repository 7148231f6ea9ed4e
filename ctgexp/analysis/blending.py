"""The mean of runs that met the same folds. Nothing is fitted, so no test score can choose a weight."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ctgexp.analysis.finished import FinishedRun
from ctgexp.errors import InputError, Reason
from ctgexp.evaluation.caveats import FEW_CASES, UNDERSAMPLED, are_decisions
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.predictions import prediction_table
from ctgexp.evaluation.result import Result, combine_folds
from ctgexp.evaluation.stats.metrics import class_scores, has_measurement, measure
from ctgexp.evaluation.testbed import Testbed
from ctgexp.learners.base import NOT_PROBABILITIES, NOT_SAVED, Findings
from ctgexp.types import Floats, Notice

_FOUND_ANEW = (
    "constant",
    "training_overlap",
    "incomplete_blend",
    "exclusions_differ",
    "miscalibrated",
    "one_class",
    FEW_CASES,
    NOT_PROBABILITIES,
    NOT_SAVED,
    UNDERSAMPLED,
)  # the tags of notices


def check_blendable(runs: Sequence[FinishedRun]) -> None:
    if len(runs) < 2:
        raise InputError("a blend is the mean of two runs or more. Name them: ctgexp blend RUN RUN.")
    for number, run in enumerate(runs):
        if run.id in [earlier.id for earlier in runs[:number]]:
            raise InputError(f"{run.name} ({run.id[:8]}) is named twice. Every run has the same weight.")
        if run.summary["leaky"]:
            raise InputError(
                f"{run.name} splits images, so its records have no folds. Train it with cv=records."
            )
        if NOT_PROBABILITIES in run.summary["notices"] and not are_decisions(run.predictions):  # those vote
            raise InputError(
                f"the scores of {run.name} are no probabilities, so a mean with others has no meaning. "
                "Calibrate them inside its training folds, as with CalibratedClassifierCV."
            )
        if cause := _why_other_folds(run.setting, runs[0].setting):
            raise InputError(
                f"{run.name} cannot be blended with {runs[0].name}, which met other folds: "
                f"{cause}. Run both with the same dataset, target and cv settings."
            )


def _why_other_folds(mine: Mapping[str, str], other: Mapping[str, str]) -> str | None:
    key = next((key for key in mine if mine[key] != other[key]), None)
    if key == "folds":
        return "the folds or labels differ (cv.seed, target.seed or target.undersample)"
    return key and f"the {key} differs ({mine[key]}, not {other[key]})"


def unscored_records(runs: Sequence[FinishedRun]) -> dict[str, str]:
    return {
        record: Reason(f"{run.name}: {run.summary['excluded'][record]}", kind)
        for run in reversed(runs)
        for record, kind in run.exclusion_kinds.items()
    }


def inherited_notices(runs: Sequence[FinishedRun]) -> list[Notice]:
    """Pass the runs' notices on to their blend. Each names its runs, unless all of them have it."""
    notices = []
    for tag in dict.fromkeys(tag for run in runs for tag in run.summary["notices"] if tag not in _FOUND_ANEW):
        texts = [(run.name, run.summary["notices"][tag]) for run in runs if tag in run.summary["notices"]]
        shared = len(texts) == len(runs) and len({text for _, text in texts}) == 1
        notices.append(Notice(tag, texts[0][1] if shared else " ".join(f"{n}: {text}" for n, text in texts)))
    excluded = [set(run.summary["excluded"]) for run in runs]
    if lost := len(set.union(*excluded) - set.intersection(*excluded)):
        text = f"{lost:,} records are left out, because only some of the blended runs could score them."
        notices.append(Notice("incomplete_blend", text))
    return notices


def blend_scores(
    testbed: Testbed, runs: Sequence[FinishedRun], notices: Sequence[Notice], cutoffs: Floats | None = None
) -> Result:
    """Average the runs' scores. Without `cutoffs`, a fold's threshold is its training share of positives.

    The metrics `part_N/auc` are those of the runs, on the records of the blend.
    """
    tables = [run.predictions.set_index(["repeat", "record"]) for run in runs]
    folds, keys = [], []
    for split in testbed.splits:
        train, test = testbed.sides(split)
        rows = [(split.repeat, testbed.outcomes.entries[position].id) for position in test.records]
        scores = np.mean([class_scores(table.loc[rows]) for table in tables], axis=0)
        limits = np.bincount(train.labels) / len(train) if cutoffs is None else cutoffs
        values = None
        if all(map(has_measurement, tables)):
            values = np.mean([table.loc[rows, "predicted_value"] for table in tables], axis=0)
        predictions = prediction_table(testbed, split, test, scores, limits, values)
        folds.append(FoldResult(split, scores, limits, predictions, [], Findings(), Path(), values))
        keys += rows
    result = combine_folds(testbed, folds, notices)
    alone = {f"part_{n}/auc": measure(table.loc[keys].reset_index())["auc"] for n, table in enumerate(tables)}
    return replace(result, metrics=result.metrics | alone)
