"""Everything that a run is made of, built and checked before any data is read."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ctgexp.config.build import build, checked, checked_arguments, target_of
from ctgexp.config.compose import Config
from ctgexp.data.cohort import Cohort, Dataset
from ctgexp.data.condition import find_field
from ctgexp.data.design import Design
from ctgexp.data.fields import KNOWN_BEFORE_BIRTH
from ctgexp.data.gate import admit
from ctgexp.data.targets import Target
from ctgexp.encoders.metadata import Metadata
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import InputError, SettingError
from ctgexp.evaluation.folds import Protocol
from ctgexp.learners.arrived_fitted import of_own_components
from ctgexp.learners.base import Learner
from ctgexp.signal.augment import Augmentation
from ctgexp.system.imports import collector_paused
from ctgexp.system.storage import why_unwritable
from ctgexp.types import Count, Notice, Seed

MODEL_KEYS = ("clean", "window", "encoder", "features", "metadata", "model")  # all that a saved model needs
_ENCODERS = {"image": "an image encoder, such as gasf", "signal": "encoder=signal"}
_ALWAYS_SOUND = (("accelerator", "auto"), ("accelerator", "cpu"), ("devices", 1))  # among trainer settings


@dataclass(frozen=True)
class Setup:
    config: Config
    name: str
    seed: int
    output: Path | None
    dataset: Dataset
    design: Design
    target: Target
    pipeline: Pipeline
    learner: Learner
    protocol: Protocol
    trainer: Mapping[str, Any]
    notices: Sequence[Notice]
    augment: Augmentation = field(default_factory=Augmentation)

    def load(self) -> Cohort:
        return self.design.apply(admitted(self.config, self.dataset))

    @property
    def accelerator(self) -> object:
        return self.trainer.get("accelerator", "auto")


def build_setup(config: Config, *, trains_here: bool = True) -> Setup:
    """Build and check a run's parts; the devices only if it `trains_here`, as a login node has no GPU."""
    seed, output = checked(config["seed"], Seed, "seed"), output_folder(config["output"])
    dataset, target, protocol = (build(config[key], key) for key in ("dataset", "target", "cv"))
    design = build_design(config, dataset)
    _check_outcome(target, dataset)
    with collector_paused():  # this is where torch or scikit-learn is imported
        pipeline, learner = build_model(config)
    allowed = checked(config["allow_inputs"], list[str], "allow_inputs")
    notices = [
        *_protocol_notices(target, protocol),
        *_outcome_notices(pipeline, target, allowed),
        *input_notices(pipeline, allowed),
    ]
    trainer = _trainer_settings(config["trainer"], trains_here)
    augment, layout = _augmentation(config, learner), pipeline.layout(len(target.classes))
    notices += of_own_components(pipeline, learner)
    notices += learner.prepare(layout)
    if trains_here:
        learner.check_trainer(layout, trainer)
    name = checked(config["name"], str, "name")
    return Setup(
        config,
        name,
        seed,
        output,
        dataset,
        design,
        target,
        pipeline,
        learner,
        protocol,
        trainer,
        notices,
        augment,
    )


def _check_outcome(target: Target, dataset: Dataset) -> None:
    """Refuse, before a public data set is fetched, a target whose fields it lacks."""
    public = getattr(dataset, "citations", None)
    known: set[str] = getattr(dataset, "field_names", set)() if public else set()
    if known and target.fields and not any(find_field(name, known) for name in target.fields):
        raise InputError(
            f"target: this data set has no {' or '.join(target.fields)}, for "
            f"{target.description}. Choose one of "
            "its tasks with task=NAME, or target=column target.column=NAME with "
            f"one of: {', '.join(sorted(known))}."
        )


def build_design(config: Config, dataset: Dataset | None) -> Design:
    """Build the key `cohort`, which an earlier release's config lacks, and check it against the fields."""
    settings = config.get("cohort") or {}
    design = Design(**checked_arguments(Design, settings, "cohort"))
    if design.stated:
        design.check(getattr(dataset, "field_names", lambda: None)())
    return design


def admitted(config: Config, dataset: Dataset) -> Cohort:
    """Load a data set through the config's gate. A stored config without one keeps the folds that it had."""
    return admit(dataset, checked(config.get("gate", 1), int, "gate"))


def load_data(config: Config) -> Cohort:
    """Load a config's data set through the gate, and apply its design."""
    dataset = build(config["dataset"], "dataset")
    return build_design(config, dataset).apply(admitted(config, dataset))


def build_model(config: Config) -> tuple[Pipeline, Learner]:
    """The learner, and a pipeline that makes exactly the inputs that it needs."""
    learner = _learner(build(config["model"], "model"))
    # First by its class, since the model may set keys of its own encoder that another kind would refuse.
    _check_kind(target_of(config["encoder"], "encoder"), learner)
    encoder = build(config["encoder"], "encoder")
    if inspect.isclass(encoder) or not hasattr(encoder, "kind"):
        raise InputError(
            f"encoder: {type(encoder).__name__} is no encoder. Give an instance of a subclass of "
            "FeatureEncoder or ImageEncoder, from ctgexp.encoders.base."
        )
    _check_kind(encoder, learner)
    encoders = [encoder]
    if config["features"] is not None:
        encoders.append(build(config["features"], "features"))
    if fields := checked(config["metadata"], tuple[str, ...], "metadata"):
        encoders.append(Metadata(fields=fields))
    kinds = [encoder.kind for encoder in encoders]
    if sorted(kinds) != sorted(learner.inputs or set(kinds)):
        raise InputError(
            f"this model takes {' and '.join(learner.inputs) or 'one input of each kind'}, but the keys "
            f"encoder, features and metadata give it {' and '.join(kinds)}. "
            "Leave features and metadata as the model sets them."
        )
    return Pipeline(build(config["clean"], "clean"), build(config["window"], "window"), encoders), learner


def _check_kind(encoder: Any, learner: Learner) -> None:
    kind = getattr(encoder, "kind", None)
    if isinstance(kind, str) and learner.inputs and kind not in learner.inputs:
        example = _ENCODERS.get(learner.inputs[0], "a feature encoder")
        raise InputError(
            f"this model takes {' and '.join(learner.inputs)}, but this encoder makes {kind}. "
            f"Choose {example}, or leave encoder out to get the model's own."
        )


def _augmentation(config: Config, learner: Learner) -> Augmentation:
    augment = build(config["augment"], "augment") if config.get("augment") else Augmentation()
    if augment and not learner.augments:
        raise InputError("augment: only classifying networks train on augmented windows. Set augment=none.")
    for name, step in augment.steps.items():
        if step is not None and not callable(step):
            raise SettingError(f"augment.steps.{name}", step, "give a step with a _target_, or null.")
    return augment


def _learner(model: Any) -> Learner:
    """Wrap whatever is no learner as a scikit-learn estimator."""
    if isinstance(model, Learner):
        return model
    from ctgexp.learners.tabular.wrapping import learner_for

    return learner_for(model)


def _protocol_notices(target: Target, protocol: Protocol) -> list[Notice]:
    notices = []
    if protocol.leaky:
        text = "RECORDS LEAK: images of one birth are on both sides of the split, and metrics are per image."
        notices.append(Notice("leaky", f"{text} They say nothing about new births."))
    return notices + target.notices


def _outcome_notices(pipeline: Pipeline, target: Target, allowed: Sequence[str]) -> list[Notice]:
    if not (both := [name for name in pipeline.fields if find_field(name, target.fields)]):
        return []
    if refused := [name for name in both if name not in allowed]:
        raise InputError(
            f"refused as input, because it is the outcome ({target.description}): {', '.join(refused)}. "
            f"Remove it; or, for a control, set allow_inputs=[{','.join(both)}], which marks the run."
        )
    return [
        Notice("outcome_as_input", f"THE OUTCOME IS AN INPUT ({', '.join(both)}): the metrics mean nothing.")
    ]


def input_notices(pipeline: Pipeline, allowed: Sequence[str]) -> list[Notice]:
    late = [name for name in pipeline.fields if name not in KNOWN_BEFORE_BIRTH]
    if refused := [name for name in late if name not in allowed]:
        raise InputError(
            f"refused as input, because it is not known before birth: {', '.join(refused)}. Use any of "
            f"{', '.join(sorted(KNOWN_BEFORE_BIRTH))}; or set allow_inputs=[{','.join(late)}], "
            "which marks the run."
        )
    text = f"Uses input that is not known before birth ({', '.join(late)}): this could not run in labour."
    return [Notice("after_birth", text)] if late else []


def _trainer_settings(settings: Config, trains_here: bool) -> dict[str, Any]:
    settings = settings | {"max_epochs": checked(settings.get("max_epochs"), Count, "trainer.max_epochs")}
    if all(key == "max_epochs" or (key, value) in _ALWAYS_SOUND for key, value in settings.items()):
        return settings  # so a scikit-learn model never waits for Lightning to load

    import pytorch_lightning as pl

    from ctgexp.learners.neural.trainer import make_trainer

    arguments = checked_arguments(pl.Trainer, settings, "trainer")
    if trains_here:
        make_trainer(arguments, Path())
    return arguments


def output_folder(output: object) -> Path | None:
    if output is None:
        return None
    folder = Path(str(output)).expanduser().absolute()
    if problem := why_unwritable(folder):
        raise SettingError("output", output, problem)
    return folder
