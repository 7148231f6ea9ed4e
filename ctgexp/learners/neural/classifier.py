"""The learner that trains any classifying network."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import torch
from annotated_types import Ge
from torch import Tensor

from ctgexp.encoders.base import Encoder
from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import SettingError
from ctgexp.learners.arrived_fitted import arrived_fitted
from ctgexp.learners.base import FROZEN_TAG, FitContext, History, Learner
from ctgexp.learners.neural import loop
from ctgexp.learners.neural.classifier_module import ClassifierModule, Optimization
from ctgexp.learners.neural.classifier_statistics import (
    calibrate,
    fit_scalers,
    recalibrate_batch_norm,
    value_line,
)
from ctgexp.learners.neural.frozen import FrozenFeatures
from ctgexp.learners.neural.hardware import device_of, has_bf16, refuse_if_too_large
from ctgexp.learners.neural.transfer import VALUE_LINE, Pretrained, has_fixed_weights
from ctgexp.learners.samples import Samples
from ctgexp.networks.base import Network, declared_inputs, predicted_severity
from ctgexp.networks.scaled import FROZEN, ScaledNetwork
from ctgexp.networks.weights import WEIGHTS, read_tensors, write_tensors
from ctgexp.system.turns import one_thread_at_a_time
from ctgexp.types import Count, Floats, NonNegative, Notice, Positive, ShareBelowOne

_MOST_WEIGHTS_TO_COMPARE = 200_000_000  # two copies of more might not fit in memory


@dataclass(kw_only=True)
class Classifier(Learner):
    """Trains `members` copies of `network` with Lightning, and averages their outputs.

    With `objective=label`, `balance` makes the classes count equally in training. Scoring undoes that shift,
    so a score estimates the real probability, and the threshold is the training fold's share of positives
    (0.5 with `none`). With `objective=measurement` the network regresses the value behind the label, such as
    the pH, and a logistic regression within the training fold makes a probability of that.

    `validation` is the share of the training patients that each member keeps for the curves, for `patience`
    and for that calibration. `freeze` keeps the first stages of the backbone as they start, and `pretrained`
    names a run to start from. `bf16` trains in mixed precision where the device has it; it and
    `channels_last` slow some networks.
    """

    augments: ClassVar[bool] = True
    network: partial[Network]
    lr: Positive = 1e-3
    batch_size: Count = 32
    optimizer: Literal["adam", "adamw", "sgd", "rmsprop"] = "adamw"
    weight_decay: NonNegative = 0.0
    schedule: Literal["constant", "cosine", "one_cycle"] = "cosine"
    balance: Literal["weights", "undersample", "none"] = "weights"
    validation: ShareBelowOne = 0.15
    patience: Count | None = None
    bf16: bool = False
    channels_last: bool = False
    objective: Literal["label", "measurement"] = "label"
    members: Count = 1
    freeze: Annotated[int, Ge(0)] | Literal["all"] = 0
    pretrained: bool | str = False
    start: Pretrained | None = field(default=None, init=False, repr=False)
    models: list[ScaledNetwork] = field(init=False, repr=False)
    calibration: Tensor = field(init=False, repr=False)  # (2, classes): slopes and intercepts
    value_line: Tensor | None = field(default=None, init=False, repr=False)  # severity -> the measurement

    def __post_init__(self) -> None:
        if self.patience is not None and not self.validation:
            raise SettingError("patience", self.patience, "early stopping needs model.validation above 0.")

    @property
    def inputs(self) -> tuple[str, ...]:
        return declared_inputs(self.network.func)

    @property
    def model(self) -> ScaledNetwork:
        return self.models[0]

    @property
    def pretrained_run(self) -> str | None:
        if self.pretrained is True:
            raise SettingError(
                "model.pretrained", "true", "name the run, or the model's folder, to start from."
            )
        return self.pretrained or None

    def prepare(self, layout: Layout) -> list[Notice]:
        weights = 0
        with suppress(RuntimeError), torch.device("meta"):  # only to hear its refusals, and its size
            weights = sum(weight.numel() for weight in self._build(layout).parameters())
        notices = self._given_weights(layout) if weights < _MOST_WEIGHTS_TO_COMPARE else []
        if self.freeze:
            part = "" if self.freeze == "all" else f" up to stage {self.freeze}"
            text = f"The backbone is frozen{part}: it keeps the weights that it starts with."
            notices.append(Notice(FROZEN_TAG, f"{text} model.freeze=0 trains every layer."))
        return notices

    def _given_weights(self, layout: Layout) -> list[Notice]:
        """Mark a user's network whose weights do not come from the seed."""
        notices, make = [], self.network.keywords.get("make")
        if isinstance(make, torch.nn.Module):
            notices.append(
                Notice("given_weights", "Each fold starts from a copy of the module's own weights.")
            )
        is_ours = make is None and getattr(self.network.func, "__module__", "").startswith("ctgexp.")
        if notices or (not is_ours and has_fixed_weights(lambda: self._build(layout))):
            notices.append(arrived_fitted("The network", "Give a function that makes a new one."))
        return notices

    def check_trainer(self, layout: Layout, trainer: Mapping[str, Any]) -> None:
        refuse_if_too_large(
            lambda: self._build(layout), layout, self.batch_size, trainer.get("accelerator", "auto")
        )

    def start_from(self, start: Pretrained, layout: Layout) -> None:
        """Refuses weights that do not fit."""
        self.start = start
        self.untrained(layout, seed=0)

    def precomputed(
        self, encoders: Sequence[Encoder], layout: Layout, accelerator: object
    ) -> Sequence[Encoder]:
        model = self.untrained(layout, seed=0) if self.freeze else None
        if model is None or model.frozen_input is None:
            return encoders
        frozen = partial(FrozenFeatures.of, layers=model.fixed_layers(), device=device_of(accelerator))
        return [frozen(encoder) if encoder.kind == model.frozen_input else encoder for encoder in encoders]

    def check(self, train: Samples) -> None:
        if self.validation:
            train.split(self.validation, seed=0)

    def fit(self, train: Samples, context: FitContext) -> History:
        """Returns the first member's history."""
        scale = train.severity_scale() if self.objective == "measurement" and train.measured else None
        train = replace(train, values=train.severity()) if self.objective == "measurement" else train
        self.models, histories, held_out, cutoffs = [], [], [], []
        for number in range(self.members):
            member = context.for_member(number)
            rest, validation = train.split(self.validation, member.seed) if self.validation else (train, None)
            shares = np.bincount(rest.labels, minlength=context.layout.classes).clip(1) / len(rest)
            histories.append(self._fit_member(rest, validation, shares, member))
            held_out.append(validation)
            cutoffs.append(shares / shares.sum())
        self.cutoffs = np.mean(cutoffs, axis=0)
        if self.objective == "measurement":
            sides = [train if side is None else side for side in held_out]
            pairs = zip(self.models, sides, strict=True)
            outputs = [predicted_severity(self._logits([model], side)) for model, side in pairs]
            self.calibration = calibrate(sides, outputs, self.cutoffs)
            self.value_line = None if scale is None else value_line(sides, outputs, scale)
        elif self.balance == "none":
            self.cutoffs = np.full(len(shares), 1 / len(shares))
        return histories[0]

    def _fit_member(
        self, train: Samples, validation: Samples | None, shares: Floats, context: FitContext
    ) -> History:
        if self.balance == "undersample":
            train = train.undersampled(context.seed)
        weights = 1 / (len(shares) * shares) if self.balance == "weights" else np.ones(len(shares))
        model = self.untrained(context.layout, context.seed)
        if self.start is None:
            fit_scalers(model, train, context.seed)
        train = _needed(model, train)
        module = ClassifierModule(
            model,
            loop.Batches(train, self.batch_size),
            context,
            optimization=self.optimization,
            class_weights=torch.tensor(weights, dtype=torch.float32),
            regress=self.objective == "measurement",
            validation=None if validation is None else _needed(model, validation),
            patience=self.patience,
        )
        history = self.run_training(module, model, context)
        self.models.append(model)
        return history

    @property
    def optimization(self) -> Optimization:
        return Optimization(self.optimizer, self.lr, self.weight_decay, self.schedule)

    def run_training(self, module: loop.EpochModule, model: ScaledNetwork, context: FitContext) -> History:
        mixed = self.bf16 and has_bf16(context.trainer.get("accelerator", "auto"))
        history, device = loop.train(module, context, precision="bf16-mixed" if mixed else "32-true")
        recalibrate_batch_norm(model.to(device), module.batches.samples, self.batch_size, context.seed)
        return history

    @torch.inference_mode()
    def _logits(self, models: Sequence[ScaledNetwork], samples: Samples) -> Tensor:
        """The mean of the models', which share any frozen features."""
        first, means = models[0], []
        for chunk in _needed(first, samples).chunks(self.batch_size):
            inputs = loop.to_batch(chunk, next(first.parameters()).device)[0]
            if first.frozen_input and FROZEN not in inputs:
                inputs[FROZEN] = first.fixed_layers()(inputs[first.frozen_input])
            means.append(torch.stack([model(inputs).cpu().double() for model in models]).mean(0))
        return torch.cat(means)

    def predict_proba(self, samples: Samples) -> Floats:
        logits = self._logits(self.models, samples)
        if self.objective == "measurement":
            slopes, intercepts = self.calibration
            return (predicted_severity(logits)[:, None] * slopes + intercepts).softmax(1).numpy()
        return (logits + torch.from_numpy(self.cutoffs).log()).softmax(1).numpy()

    def predict_value(self, samples: Samples) -> Floats | None:
        if self.value_line is None:
            return None
        intercept, slope = self.value_line
        return (intercept + slope * predicted_severity(self._logits(self.models, samples))).numpy()

    def save(self, folder: Path) -> None:
        shared = {"cutoffs": torch.from_numpy(self.cutoffs)}
        if self.objective == "measurement":
            shared["calibration"] = self.calibration
        if self.value_line is not None:
            shared[VALUE_LINE] = self.value_line
        for number, model in enumerate(self.models):
            write_tensors(_weights_file(folder, number), model.state_dict() | shared)
        if self.start is not None:
            self.start.seen.write(folder)

    @one_thread_at_a_time()
    def load(self, folder: Path, layout: Layout) -> None:
        self.models = [self._build(layout).eval() for _ in range(self.members)]
        for number, model in enumerate(self.models):
            tensors = read_tensors(_weights_file(folder, number))
            self.cutoffs = tensors.pop("cutoffs").numpy()
            if self.objective == "measurement":
                self.calibration = tensors.pop("calibration")
            self.value_line = tensors.pop(VALUE_LINE, None)
            model.load_state_dict(tensors)

    def untrained(self, layout: Layout, seed: int) -> ScaledNetwork:
        """Build the starting network. A frozen backbone is the same for every seed, even if random."""
        torch.manual_seed(seed)
        model = self._untrained(layout)
        if seed and model.frozen_input:
            with torch.random.fork_rng(devices=[]):
                model.fixed_layers().load_state_dict(self.untrained(layout, 0).fixed_layers().state_dict())
        if self.start is not None:
            self.start.fill(model, self.output_weights(layout, model))
        return model

    def output_weights(self, layout: Layout, model: ScaledNetwork) -> list[str]:
        """The weights whose shapes depend on the number of classes."""
        with torch.random.fork_rng(devices=[]):
            other = self._build(replace(layout, classes=layout.classes + 1)).state_dict()
        return [name for name, tensor in model.state_dict().items() if tensor.shape != other[name].shape]

    def _build(self, layout: Layout) -> ScaledNetwork:
        return self._wrap(self.network(layout.shapes, layout.classes), layout)

    def _untrained(self, layout: Layout) -> ScaledNetwork:
        return self._build(layout)

    def _wrap(self, network: Network, layout: Layout) -> ScaledNetwork:
        if self.channels_last:
            network.to(memory_format=torch.channels_last)
        return ScaledNetwork(network, layout.shapes).freeze(self.freeze)


def _needed(model: ScaledNetwork, samples: Samples) -> Samples:
    """Drop the input whose frozen features are at hand."""
    return samples.without_input(model.frozen_input) if FROZEN in samples.source else samples


def _weights_file(folder: Path, member: int) -> Path:
    return folder / (f"member-{member}.safetensors" if member else WEIGHTS)
