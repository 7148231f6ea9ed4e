"""A recalibration: a saved model with an intercept, a slope and a threshold that fit other data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ctgexp.config.build import build
from ctgexp.config.compose import Config
from ctgexp.errors import InputError, SettingError
from ctgexp.evaluation.external import mark_overlap
from ctgexp.evaluation.folds import Protocol
from ctgexp.evaluation.recalibration import recalibrate_scores
from ctgexp.evaluation.testbed import Testbed, whole_records
from ctgexp.inference.ensemble import model_folder
from ctgexp.inference.manifest import Manifest
from ctgexp.inference.saving import save_recalibrated
from ctgexp.report.content import RunInfo
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import open_run
from ctgexp.runs.saved_on_data import SavedOnData, config_for
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import sharing_workers
from ctgexp.tracking.tags import run_tags


@guarded()
@sharing_workers()
def run_recalibration(
    run: str | Path,
    overrides: Sequence[str],
    *,
    trust_code: bool = False,
    dataset: Any = None,
    track: bool = True,
) -> RunInfo:
    """Recalibrate the model of `run` on the data that `overrides` name, or on the node `dataset`."""
    with model_folder(run) as folder:
        attempt = Attempt(config_for("recalibrate", folder, overrides, dataset, trust_code), track=track)
        protocol = _checked(attempt.config, Manifest.read(folder))
        attempt.connect()
        saved = SavedOnData.prepare(attempt.config, folder, trust_code)
        whole, model = saved.testbed, saved.ensemble
        remedy = "Add records, or lower cv.folds."
        testbed = whole_records(
            Testbed, whole.cohort, whole.target, whole.outcomes, protocol, whole.excluded, remedy
        )
        tags = run_tags(testbed, saved.notices, command="recalibrate", recalibrates=model.manifest.run_id)
        with open_run(attempt, tags, saved.experiment_notices, "recalibration") as opened:
            first, scores = whole.samples.pool(saved.scores())
            if scores.min() < -1e-6 or scores.max() > 1 + 1e-6:
                raise InputError(
                    f"{model.manifest.name} gives scores outside 0 to 1, which have no logit. Let its "
                    "predict_proba return shares."
                )
            rows = whole.samples.records[first].searchsorted(testbed.samples.records)
            found = recalibrate_scores(testbed, scores[rows], model.cutoffs, saved.notices)
            result = mark_overlap(found.result, model.seen)
            if track:
                save_recalibrated(opened.artifacts / "model", opened.describe(result), folder, found)
            return opened.conclude(result)


def _checked(config: Config, manifest: Manifest) -> Protocol:
    if len(manifest.classes) > 2:
        raise InputError(
            f"{manifest.name} has {len(manifest.classes)} classes ({manifest.target}), and one intercept and "
            "slope can recalibrate only two. Train it for two, as with target=ph715."
        )
    if build(config["target"], "target").undersample:
        problem = "a recalibration must meet the true share of adverse births. Leave it out."
        raise SettingError("target.undersample", "true", problem)
    protocol = build(config["cv"], "cv")
    if protocol.leaky:
        raise InputError("this cv splits images, and a recalibration is of whole records. Use cv=records.")
    return protocol
