"""External validation: a saved model on other labelled data, as a run of its own."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.config.build import build, checked
from ctgexp.config.compose import Config, compose_config
from ctgexp.config.overrides import group_of, key_of
from ctgexp.config.setup import build_design, output_folder
from ctgexp.data.gate import admit
from ctgexp.data.targets import Target
from ctgexp.errors import InputError, RunError
from ctgexp.evaluation.external import common_records, mark_overlap, prepare_external
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.predictions import prediction_table
from ctgexp.evaluation.result import Result, combine_folds
from ctgexp.evaluation.testbed import Testbed
from ctgexp.inference.ensemble import Ensemble, model_folder
from ctgexp.inference.manifest import LATER_REPEATS, Manifest
from ctgexp.inference.parts import Part
from ctgexp.inference.trust import refuse_foreign_code
from ctgexp.learners.base import Findings
from ctgexp.report.run_report import print_result
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import open_run
from ctgexp.runs.stored import changed
from ctgexp.system import console
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import sharing_workers
from ctgexp.tracking.tags import run_tags
from ctgexp.types import Floats, Notice

_SETTINGS = ("dataset", "cohort", "target", "name", "output")
_SAMPLES_AT_ONCE = 1024


@guarded()
@sharing_workers()
def validate(run: str, overrides: Sequence[str], *, trust_code: bool = False) -> dict[str, Any]:
    """Score the model of `run` on the data that `overrides` name, track it, and return its summary."""
    with model_folder(run) as folder:
        config = _config(Manifest.read(folder), overrides, None if trust_code else folder)
        _check_output(config, folder)
        dataset, target = build(config["dataset"], "dataset"), build(config["target"], "target")
        ensemble = Ensemble(folder, trust_code=trust_code)
        notices = _target_notices(target, ensemble.manifest)
        cohort = build_design(config, dataset).apply(admit(dataset))
        # Under tags of their own: a model from a leaky run does not make this evaluation leak.
        inherited = [replace(notice, tag=f"model_{notice.tag}") for notice in ensemble.notices]
        notices = [*cohort.notices, *inherited, *notices]
        for notice in notices:
            console.warn(notice.text)
        testbeds = [prepare_external(cohort, target, pipeline) for pipeline in ensemble.pipelines]
        testbed = testbeds[0] if len(testbeds) == 1 else common_records(testbeds)
        notices += ensemble.seen_before.overlap([entry for entry, _ in testbed.included])

        tags = run_tags(testbed, notices, command="validate", validates=ensemble.manifest.run_id)
        with open_run(Attempt(config), tags, [*cohort.notices, *ensemble.notices], "validation") as opened:
            copy = opened.artifacts / "model"  # so that it serves as RUN, as every run does
            shutil.copytree(
                folder, copy, ignore=shutil.ignore_patterns(LATER_REPEATS), copy_function=shutil.copyfile
            )
            concluded = opened.conclude(_evaluate(ensemble, testbed, testbeds, notices, folder))
    print_result(concluded)
    return concluded.summary


def _config(manifest: Manifest, overrides: Sequence[str], untrusted: Path | None) -> Config:
    """The data from the overrides, and all else from the model. `target=` alone replaces its target."""
    keys = {override: key_of(override) for override in overrides}
    for override, key in keys.items():
        if group_of(key) not in _SETTINGS:
            raise InputError(
                f"{override}: a saved model is validated as it is. Only {', '.join(_SETTINGS)} can be set."
            )
    if "dataset" not in keys.values():
        raise InputError("name the data to validate on, such as dataset=folder dataset.path=DIR.")
    own_target = "target" not in keys.values()
    changes = [text for text, key in keys.items() if own_target and key.startswith("target.")]
    composed = compose_config([text for text in overrides if text not in changes])
    config = {key: composed[key] for key in _SETTINGS}
    if own_target:
        if untrusted:
            refuse_foreign_code({"target": manifest.config["target"]}, untrusted)
        config["target"] = _changed_target(manifest.config["target"], changes)
    config["name"] = checked(config["name"], str, "name")
    if "name" not in keys.values():
        config["name"] = f"{manifest.name}-validated"
    validates = {"run_id": manifest.run_id, "name": manifest.name, "overrides": list(overrides)}
    model = {key: value for key, value in manifest.config.items() if key != "target"}
    return {"validates": validates} | config | model


def _changed_target(saved: Config, changes: Sequence[str]) -> Config:
    """The model's outcome, on every record and unshuffled, whatever its own run did."""
    plain = {"target": saved | {"shuffle": False, "undersample": False}}
    return changed(plain, changes)["target"]


def _check_output(config: Config, model: Path) -> None:
    output, model = output_folder(config["output"]), model.resolve()
    if output and (output.resolve() / "model" == model or output.resolve().is_relative_to(model)):
        raise InputError(f"output={config['output']} holds the model's own run. Choose another folder.")


def _target_notices(target: Target, manifest: Manifest) -> list[Notice]:
    if len(target.classes) != len(manifest.classes):
        raise InputError(
            f"target: the model has {len(manifest.classes)} classes ({manifest.target}), and "
            f"{target.description} has {len(target.classes)}. Leave target out to get the model's own."
        )
    notices = []
    if target.description != manifest.target:
        text = f"The model was trained for {manifest.target}: its threshold and calibration are not meant for"
        notices.append(Notice("other_target", f"{text} {target.description}."))
    return notices + target.notices


def _part_scores(part: Part, own: Testbed, testbed: Testbed) -> Floats:
    """Score the samples of `testbed`. In a blend those are whole records, and the part has its `own`."""
    chunks = own.samples.without_outcomes().chunks(_SAMPLES_AT_ONCE)
    scores = np.concatenate([part.predict_proba(chunk) for chunk in console.track(chunks, "Scoring")])
    if own is testbed:
        return scores
    first, pooled = own.samples.pool(scores)
    return pooled[np.isin(own.samples.records[first], testbed.samples.records)]


def _evaluate(
    ensemble: Ensemble, testbed: Testbed, by_part: Sequence[Testbed], notices: Sequence[Notice], folder: Path
) -> Result:
    scores = ensemble.mean(
        [_part_scores(*pair, testbed) for pair in zip(ensemble.parts, by_part, strict=True)]
    )
    if not np.isfinite(scores).all():
        raise RunError("the model gave scores that are not finite. `ctgexp predict` shows for which records.")
    (split,) = testbed.splits
    predictions = prediction_table(testbed, split, testbed.samples, scores, ensemble.cutoffs)
    fold = FoldResult(split, scores, ensemble.cutoffs, predictions, [], Findings(), folder)
    result = combine_folds(testbed, [fold], notices)
    constant = Notice("constant", "Constant predictions: every record got the same class.")
    reworded = [constant if notice.tag == constant.tag else notice for notice in result.notices]
    return mark_overlap(replace(result, notices=reworded), ensemble.training_digests)
