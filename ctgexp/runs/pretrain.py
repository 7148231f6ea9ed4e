"""A run that learns from recordings without outcomes, and leaves weights for other runs to start from."""

from dataclasses import replace
from typing import Any

import numpy as np

from ctgexp.config.build import build, checked
from ctgexp.config.compose import Config
from ctgexp.config.live import portable
from ctgexp.config.setup import Setup, build_setup
from ctgexp.data.cohort import Cohort
from ctgexp.encoders.base import FeatureEncoder
from ctgexp.encoders.cache import encode_records
from ctgexp.errors import InputError, list_problems
from ctgexp.evaluation.testbed import check_fields, for_training
from ctgexp.learners.base import FROZEN_TAG, FitContext
from ctgexp.learners.neural.classifier import Classifier
from ctgexp.learners.neural.pretraining import pretrain_network
from ctgexp.learners.samples import Samples
from ctgexp.learners.seen import Seen
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import open_run
from ctgexp.runs.starting import FOLDER, start_tags, starting_point, write_pretrained
from ctgexp.system import console
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import sharing_workers
from ctgexp.system.storage import FORMAT, write_json, write_yaml
from ctgexp.system.versions import versions
from ctgexp.tracking.tags import PRETRAINING_TAG, notice_tags
from ctgexp.types import Floats, ShareBelowOne


@guarded()
@sharing_workers()
def pretrain(attempt: Attempt) -> dict[str, Any]:
    """Train, track the run, say how to use it, and return its summary."""
    setup = build_setup(attempt.config)
    learner, features, validation = _checked(setup)
    start = starting_point(setup)
    attempt.connect()
    cohort = setup.load()
    notices = [
        *cohort.notices,
        *(notice for notice in setup.notices if notice.tag != FROZEN_TAG or learner.freeze),
    ]
    for notice in notices:
        console.warn(notice.text)
    samples, targets, excluded = _samples(setup, cohort, features)
    seen = Seen.of((entry for entry in cohort.entries if entry.id not in excluded), outcomes=False)

    with open_run(attempt, _tags(setup, cohort) | notice_tags(notices), notices) as run:
        folder, layout = run.work / "checkpoints", setup.pipeline.layout(targets.shape[1])
        folder.mkdir(exist_ok=True)
        with console.progress_bar() as bar:
            progress = bar.add_task("Pretraining", total=setup.trainer["max_epochs"])

            def on_epoch(history: list[dict[str, float]]) -> None:
                run.tracker.log_history(history)
                bar.update(progress, completed=len(history))

            context = FitContext(layout, setup.seed, folder, setup.trainer, on_epoch)
            model, history = pretrain_network(learner, samples, targets, validation, context)
        run.tracker.log_history(history)
        config = portable(attempt.config)
        outputs = learner.output_weights(layout, model)  # they predict features, so no later run can use them
        weights = {name: tensor for name, tensor in model.state_dict().items() if name not in outputs}
        write_pretrained(run.artifacts / FOLDER, weights, config, seen | start.seen if start else seen)
        summary = {
            "format": FORMAT,
            "run_id": run.tracker.id,
            "name": setup.name,
            "dataset": cohort.name,
            "n_records": len(np.unique(samples.records)),
            "n_windows": len(samples),
            "excluded": excluded,
            "notices": {notice.tag: notice.text for notice in notices},
            "metrics": history[-1],
        }
        write_json(run.artifacts / "summary.json", summary)
        write_yaml(run.artifacts / "config.yaml", config)
    _announce(summary, config)
    return summary


def _checked(setup: Setup) -> tuple[Classifier, FeatureEncoder, float]:
    learner, settings = setup.learner, setup.config["pretrain"]
    if not isinstance(learner, Classifier):
        raise InputError("only a classifying network can be pretrained. Choose one, such as model=fhr_net.")
    if learner.freeze == "all":  # as some defaults have it; nothing worth keeping would be learned
        learner.freeze = 0
    features = build(settings["targets"], "pretrain.targets")
    if not isinstance(features, FeatureEncoder) or features.fields_read or features.views != 1:
        raise InputError("pretrain.targets must be a feature encoder that reads no fields, such as clinical.")
    return learner, features, checked(settings["validation"], ShareBelowOne, "pretrain.validation")


def _samples(
    setup: Setup, cohort: Cohort, features: FeatureEncoder
) -> tuple[Samples, Floats, dict[str, str]]:
    """The samples, their targets, and why any recording has none."""
    unused = cohort.left_out | cohort.untrained
    pipeline, entries = setup.pipeline, [e for e in cohort.entries if e.id not in unused]
    check_fields(entries, pipeline.fields)
    measured = encode_records(replace(pipeline, encoders=[features]), entries, cohort.read)
    encoded = encode_records(pipeline, entries, cohort.read)
    excluded = cohort.skipped | unused | measured.excluded | encoded.excluded
    kept = np.isin(encoded.records, measured.records)
    if not kept.any():
        reasons = list_problems([f"{record}  {reason}" for record, reason in excluded.items()], most=4)
        raise InputError(f"no recording can be used\n{reasons}\nLower window.minutes or window.min_signal.")
    # The many cells of a map would drown the other features.
    columns = [n for n, name in enumerate(features.names) if "@[" not in name]
    targets = np.full((len(kept), len(columns)), np.nan, np.float32)
    values = measured.inputs[features.kind][:, columns][np.isin(measured.records, encoded.records)]
    targets[kept] = np.repeat(values, pipeline.views, axis=0)
    patients = np.unique([entry.patient for entry in entries], return_inverse=True)[1][encoded.records]
    samples = replace(Samples.unlabelled(encoded.inputs), records=encoded.records, patients=patients)
    samples = for_training(samples, cohort, entries, pipeline, pipeline.encoders, setup.augment, setup.seed)
    return samples[kept], targets, excluded


def _tags(setup: Setup, cohort: Cohort) -> dict[str, str]:
    tags = {group: str(setup.config["choices"][group]) for group in ("model", "encoder")}
    tags |= {"dataset": cohort.name, "fingerprint.data": cohort.fingerprint}
    tags |= {f"version.{name}": version for name, version in versions().items()}
    return (
        {f"ctgexp.{key}": value for key, value in tags.items()}
        | {PRETRAINING_TAG: "true"}
        | start_tags(setup)
    )


def _announce(summary: dict[str, Any], config: Config) -> None:
    left_out = (
        f"; {len(summary['excluded']):,} are left out (see summary.json)" if summary["excluded"] else ""
    )
    print(f"Pretrained on {summary['n_windows']:,} windows of {summary['n_records']:,} recordings{left_out}.")
    if "val_r2" in summary["metrics"]:
        print(
            f"On held-out records it explains {summary['metrics']['val_r2']:.0%} of the features' variance."
        )
    model, encoder = (config["choices"][group] for group in ("model", "encoder"))
    print(f"To start from it: ctgexp model={model} encoder={encoder} model.pretrained={summary['name']}")
