"""A saved model on other labelled data: what a validation and a recalibration share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ctgexp.config.build import build, checked
from ctgexp.config.compose import Config, compose_config
from ctgexp.config.overrides import group_of, key_of
from ctgexp.config.setup import admitted, build_design, output_folder
from ctgexp.data.gate import GATE
from ctgexp.data.targets import Target
from ctgexp.errors import InputError, RunError, SettingError
from ctgexp.evaluation.external import common_records, prepare_external
from ctgexp.evaluation.testbed import Testbed
from ctgexp.inference.ensemble import Ensemble
from ctgexp.inference.intended_use import use_notices
from ctgexp.inference.manifest import Fold, Manifest
from ctgexp.inference.origin import origin, trained_settings
from ctgexp.inference.parts import Part
from ctgexp.inference.trust import refuse_foreign_code
from ctgexp.learners.base import NOT_PROBABILITIES
from ctgexp.runs.stored import changed
from ctgexp.system import console
from ctgexp.types import Floats, Notice

Verb = Literal["validate", "recalibrate"]

_SETTINGS = {
    "validate": ("dataset", "cohort", "target", "name", "output"),
    "recalibrate": ("dataset", "cohort", "target", "cv", "name", "output"),
}
_SAMPLES_AT_ONCE = 1024


def config_for(verb: Verb, folder: Path, overrides: Sequence[str], dataset: Any, trust_code: bool) -> Config:
    """Take the data from the overrides or the node `dataset`, and all else from the model in `folder`."""
    manifest, settable = Manifest.read(folder), _SETTINGS[verb]
    keys = {override: key_of(override) for override in overrides}
    for override, key in keys.items():
        if group_of(key) not in settable:
            raise InputError(
                f"{override}: a saved model is {verb}d as it is. Only {', '.join(settable)} can be set."
            )
    if dataset is None and "dataset" not in keys.values():
        raise InputError(f"name the data to {verb} on, such as dataset=folder dataset.path=DIR.")
    if dataset is not None and "dataset" in map(group_of, keys.values()):
        raise InputError("dataset is given twice: as an object, and in the overrides. Leave one out.")
    own_target = "target" not in keys.values()  # `target=` alone replaces the model's
    changes = [text for text, key in keys.items() if own_target and key.startswith("target.")]
    composed = compose_config([text for text in overrides if text not in changes])
    config = {key: composed[key] for key in settable} | {"gate": GATE}
    if dataset is not None:
        config["dataset"] = dataset
    if own_target:
        if not trust_code:
            refuse_foreign_code({"target": manifest.config["target"]}, folder)
        # On every record and unshuffled, whatever the model's own run did.
        plain = manifest.config["target"] | {"shuffle": False, "undersample": False}
        config["target"] = changed({"target": plain}, changes)["target"]
    config["name"] = checked(config["name"], str, "name")
    if "name" not in keys.values():
        config["name"] = f"{manifest.name}-{verb}d"
    output, model = output_folder(config["output"]), folder.resolve()
    if output and (output.resolve() / "model" == model or output.resolve().is_relative_to(model)):
        raise InputError(f"output={config['output']} holds the model's own run. Choose another folder.")
    source = {"run_id": manifest.run_id, "name": manifest.name, "overrides": list(overrides)}
    return {f"{verb}s": source | origin(folder)} | config | trained_settings(folder)


@dataclass(frozen=True)
class SavedOnData:
    ensemble: Ensemble
    testbed: Testbed  # the records that the model can score, as one test set
    notices: Sequence[Notice]
    _by_part: Sequence[Testbed]  # each with the inputs of one of the model's parts

    @classmethod
    def prepare(cls, config: Config, folder: Path, trust_code: bool) -> "SavedOnData":
        """Check the settings, load the model, and read and encode the records."""
        dataset, target = build(config["dataset"], "dataset"), build(config["target"], "target")
        design = build_design(config, dataset)
        if design.exclude_from_training is not None and "cv" not in config:
            problem = "a validation trains nothing. Use cohort.exclude to leave records out."
            raise SettingError("cohort.exclude_from_training", design.exclude_from_training, problem)
        ensemble = Ensemble(folder, trust_code=trust_code)
        of_target = _target_notices(target, ensemble.manifest, recalibrated="cv" in config)
        cohort = design.apply(admitted(config, dataset))
        # Under tags of their own: a model from a leaky run does not make this evaluation leak.
        inherited = [
            notice if notice.tag == NOT_PROBABILITIES else replace(notice, tag=f"model_{notice.tag}")
            for notice in ensemble.notices
        ]
        notices = [*cohort.notices, *inherited, *of_target]
        for notice in notices:
            console.warn(notice.text)
        testbeds = [prepare_external(cohort, target, pipeline) for pipeline in ensemble.pipelines]
        testbed = testbeds[0] if len(testbeds) == 1 else common_records(testbeds)
        entries = [entry for entry, _ in testbed.included]
        notices += ensemble.seen_before.overlap(entries)
        notices += use_notices([entry.meta for entry in entries], ensemble.manifest.trained_on)
        return cls(ensemble, testbed, notices, testbeds)

    @property
    def experiment_notices(self) -> list[Notice]:
        """The notices that choose the run's MLflow experiment."""
        return [*self.testbed.cohort.notices, *self.ensemble.notices]

    def scores(self) -> Floats:
        """(samples, classes), for the samples of `testbed`."""
        pairs = zip(self.ensemble.parts, self._by_part, strict=True)
        scores = self.ensemble.combine([partial(self._part_scores, *pair) for pair in pairs])
        if not np.isfinite(scores).all():
            raise RunError(
                "the model gave scores that are not finite. `ctgexp predict` shows for which records."
            )
        return scores

    def predicted_values(self) -> Floats | None:
        """Predict each sample's measurement, if the model is one part that learned this target's."""
        if len(self._by_part) > 1 or self.testbed.target.description != self.ensemble.parts[0].target:
            return None
        values = []
        for chunk in self.testbed.samples.without_outcomes().chunks(_SAMPLES_AT_ONCE):
            if (predicted := self.ensemble.parts[0].predict_value(chunk)) is None:
                return None
            values.append(predicted)
        return np.concatenate(values)

    def _part_scores(self, part: Part, own: Testbed, fold: Fold | None) -> Floats:
        """Score the samples of `testbed`. In a blend those are whole records, and the part has its `own`."""
        chunks = own.samples.without_outcomes().chunks(_SAMPLES_AT_ONCE)
        scores = np.concatenate([part.predict_proba(chunk) for chunk in console.track(chunks, "Scoring")])
        first, pooled = own.samples.pool(scores)
        if own is not self.testbed:
            return pooled[np.isin(own.samples.records[first], self.testbed.samples.records)]
        # Each window gets its record's score, since a recalibration is of that, and is not linear.
        return pooled[np.searchsorted(own.samples.records[first], own.samples.records)]


def _target_notices(target: Target, manifest: Manifest, *, recalibrated: bool) -> list[Notice]:
    if len(target.classes) != len(manifest.classes):
        raise InputError(
            f"target: the model has {len(manifest.classes)} classes ({manifest.target}), and "
            f"{target.description} has {len(target.classes)}. Leave target out to get the model's own."
        )
    notices = []
    if target.description != manifest.target:
        how = ", and only recalibrated" if recalibrated else ": its threshold and calibration are not meant"
        text = f"The model was trained for {manifest.target}{how} for {target.description}."
        notices.append(Notice("other_target", text))
    return notices + target.notices
