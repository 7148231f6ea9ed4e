"""External validation: a saved model on other labelled data, as a run of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ctgexp.evaluation.external import mark_overlap
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.predictions import prediction_table
from ctgexp.evaluation.result import Result, combine_folds
from ctgexp.inference.ensemble import model_folder
from ctgexp.inference.saving import copy_model
from ctgexp.learners.base import Findings
from ctgexp.report.content import RunInfo
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import open_run
from ctgexp.runs.saved_on_data import SavedOnData, config_for
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import sharing_workers
from ctgexp.tracking.tags import run_tags
from ctgexp.types import Notice

# A figure of calibration -> its ideal, and what the scores are if its interval lies below or above that.
_MISCALIBRATED = {
    "calibration_intercept": (0, "too high", "too low"),
    "calibration_slope": (1, "too extreme", "too close together"),
}


@guarded()
@sharing_workers()
def run_validation(
    run: str | Path,
    overrides: Sequence[str],
    *,
    trust_code: bool = False,
    dataset: Any = None,
    track: bool = True,
) -> RunInfo:
    """Score the model of `run` on the data that `overrides` name, or on the node `dataset`."""
    with model_folder(run) as folder:
        attempt = Attempt(config_for("validate", folder, overrides, dataset, trust_code), track=track)
        attempt.connect()
        saved = SavedOnData.prepare(attempt.config, folder, trust_code)
        source = saved.ensemble.manifest.run_id
        tags = run_tags(saved.testbed, saved.notices, command="validate", validates=source)
        with open_run(attempt, tags, saved.experiment_notices, "validation") as opened:
            if track:
                copy_model(folder, opened.artifacts / "model")  # so that it serves as RUN, as every run does
            return opened.conclude(_evaluate(saved, folder))


def _evaluate(saved: SavedOnData, folder: Path) -> Result:
    testbed, cutoffs = saved.testbed, saved.ensemble.cutoffs
    (split,), scores, values = testbed.splits, saved.scores(), saved.predicted_values()
    predictions = prediction_table(testbed, split, testbed.samples, scores, cutoffs, values)
    fold = FoldResult(split, scores, cutoffs, predictions, [], Findings(), folder, values)
    result = combine_folds(testbed, [fold], saved.notices)
    constant = Notice("constant", "Constant predictions: every record got the same class.")
    notices = [constant if notice.tag == constant.tag else notice for notice in result.notices]
    if len(cutoffs) == 2 and not (testbed.target.undersample or testbed.target.shuffle):
        notices += miscalibration(result.metrics)
    return mark_overlap(replace(result, notices=notices), saved.ensemble.seen)


def miscalibration(metrics: Mapping[str, float]) -> list[Notice]:
    """Point to the remedy if the 95% interval of the calibration intercept or slope misses its ideal."""
    faults = [
        f"{below if metrics[name] < ideal else above} ({name.partition('_')[2]} {metrics[name]:z.2f})"
        for name, (ideal, below, above) in _MISCALIBRATED.items()
        if not metrics.get(f"{name}_low", ideal) <= ideal <= metrics.get(f"{name}_high", ideal)
    ]
    text = (
        f"As risks, the scores are {' and '.join(faults)} for these births. `ctgexp recalibrate`, with the "
        "same arguments, refits the intercept, the slope and the threshold."
    )
    return [Notice("miscalibrated", text)] if faults else []
