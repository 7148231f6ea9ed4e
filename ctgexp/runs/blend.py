"""A blend: the mean of finished runs, as a run of its own with a report and a saved model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.analysis.blending import (
    blend_scores,
    check_blendable,
    inherited_notices,
    unscored_records,
)
from ctgexp.config.setup import admitted
from ctgexp.data.cohort import Cohort
from ctgexp.errors import InputError
from ctgexp.evaluation.external import External, ExternalTestbed, mark_overlap
from ctgexp.evaluation.result import Result
from ctgexp.evaluation.testbed import Testbed, whole_records
from ctgexp.inference.ensemble import Ensemble
from ctgexp.inference.manifest import MANIFEST
from ctgexp.inference.saving import save_blend
from ctgexp.learners.base import not_saved
from ctgexp.report.content import RunInfo
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import open_run
from ctgexp.runs.stored import StoredRun, name_and_output, split_arguments, stored_runs
from ctgexp.system.interrupts import guarded
from ctgexp.tracking.tags import run_tags


@guarded()
def run_blend(arguments: Sequence[str | Path], *, trust_code: bool = False, dataset: Any = None) -> RunInfo:
    """Run the command on `arguments`: runs and overrides. `dataset` is a node that replaces their own."""
    references, overrides = split_arguments(arguments)
    with stored_runs(references, trust_code=trust_code) as runs:
        check_blendable(runs)
        if other := next(
            (run for run in runs if run.summary.get("cohort", {}) != runs[0].summary.get("cohort", {})), None
        ):
            raise InputError(f"{other.name} and {runs[0].name} differ in cohort. Blend runs of one design.")
        config = name_and_output(overrides, "+".join(run.name for run in runs), runs)
        config["dataset"], source = runs[0].dataset(overrides, dataset)
        config |= {
            key: runs[0].config[key] for key in ("gate", "cohort", "target", "cv") if key in runs[0].config
        }
        config["blends"] = {"runs": [run.id for run in runs], "names": [run.name for run in runs]}
        attempt = Attempt(config)
        attempt.connect()
        result = _blended(runs, runs[0].designed(admitted(runs[0].config, source)))
        if modelless := [run.name for run in runs if not (run.model / MANIFEST).is_file()]:
            result = replace(result, notices=[*result.notices, not_saved(f"{modelless[0]} has none")])

        tags = run_tags(
            result.testbed, result.notices, command="blend", blends=",".join(run.id for run in runs)
        )
        with open_run(attempt, tags, result.notices, "blend") as opened:
            if not modelless:
                save_blend(opened.artifacts / "model", opened.describe(result), [run.model for run in runs])
            return opened.conclude(result)


def _blended(runs: Sequence[StoredRun], cohort: Cohort) -> Result:
    first = runs[0]
    target, setting = first.build("target"), first.summary["provenance"]
    kind, protocol = (ExternalTestbed, External()) if first.is_external else (Testbed, first.build("cv"))
    testbed = None
    if cohort.fingerprint == setting["fingerprint.data"]:
        testbed = whole_records(
            kind, cohort, target, target.outcomes(cohort.entries), protocol, unscored_records(runs)
        )
    if testbed is None or testbed.folds_fingerprint != setting["fingerprint.folds"]:
        raise InputError(
            f"the records or outcomes of {cohort.name} are not those that {first.name} met. Restore "
            "them, or say where they are now, as in dataset.path=DIR."
        )
    notices = inherited_notices(runs)
    notices += [notice for notice in cohort.notices if notice.tag == "old_gate" and notice not in notices]
    if not first.is_external:
        return blend_scores(testbed, runs, notices)
    _check_same_outcome(models := [Ensemble(run.model, trust_code=run.trust_code) for run in runs])
    result = blend_scores(testbed, runs, notices, np.mean([model.cutoffs for model in models], axis=0))
    return mark_overlap(result, reduce(or_, (model.seen for model in models)))


def _check_same_outcome(models: Sequence[Ensemble]) -> None:
    if len(targets := dict.fromkeys(model.manifest.target for model in models)) > 1:
        raise InputError(
            f"the validated models were trained for different outcomes ({'; '.join(targets)}), so their mean "
            "is the probability of neither. Blend models of one outcome."
        )
