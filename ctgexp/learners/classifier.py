"""Any classifying network, as a learner."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import torch
from safetensors.torch import load_file, save_file
from torch.nn.modules.batchnorm import _BatchNorm

from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import SettingError
from ctgexp.learners import training
from ctgexp.learners.base import FitContext, History, Learner
from ctgexp.learners.classifier_module import ClassifierModule, ScaledNetwork
from ctgexp.learners.hardware import has_bf16, refuse_if_too_large
from ctgexp.learners.samples import Samples
from ctgexp.networks.base import Network, declared_inputs
from ctgexp.types import Count, Floats, NonNegative, Notice, Positive, ShareBelowOne

_WEIGHTS = "weights.safetensors"
_SCALING_SAMPLES = 4096  # plenty for a mean and a spread
_OPTIMIZERS: dict[str, Callable[..., torch.optim.Optimizer]] = {
    "adam": partial(torch.optim.Adam, fused=True),
    "adamw": partial(torch.optim.AdamW, fused=True),
    "sgd": partial(torch.optim.SGD, momentum=0.9, fused=True),
    "rmsprop": partial(torch.optim.RMSprop),
}


@dataclass(kw_only=True)
class Classifier(Learner):
    """Trains `network` with Lightning.

    `balance` makes the classes count equally in training. Scoring undoes that shift, so a score estimates
    the real probability, and the threshold is the training fold's share of positives (0.5 with `none`).
    `validation` is the share of the training patients that is kept for the curves and for `patience`.
    `bf16` trains in mixed precision where the device has it; it and `channels_last` slow some networks.
    """

    network: partial[Network]
    lr: Positive = 1e-3
    batch_size: Count = 32
    optimizer: Literal["adam", "adamw", "sgd", "rmsprop"] = "adamw"
    weight_decay: NonNegative = 0.0
    schedule: Literal["constant", "cosine"] = "cosine"
    balance: Literal["weights", "undersample", "none"] = "weights"
    validation: ShareBelowOne = 0.15
    patience: Count | None = None
    bf16: bool = False
    channels_last: bool = False
    model: ScaledNetwork = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if self.patience is not None and not self.validation:
            raise SettingError("patience", self.patience, "early stopping needs model.validation above 0.")

    @property
    def inputs(self) -> tuple[str, ...]:
        return declared_inputs(self.network.func)

    def prepare(self, layout: Layout) -> list[Notice]:
        refuse_if_too_large(lambda: self._build(layout), layout, self.batch_size)
        if isinstance(self.network.keywords.get("make"), torch.nn.Module):
            text = "Each fold starts from the module's own weights. If they were trained on these records,"
            return [
                Notice("given_weights", f"{text} the result leaks: give a function that makes a new one.")
            ]
        return []

    def check(self, train: Samples) -> None:
        if self.validation:
            train.split(self.validation, seed=0)

    def fit(self, train: Samples, context: FitContext) -> History:
        validation = None
        if self.validation:
            train, validation = train.split(self.validation, context.seed)
        classes = context.layout.classes
        shares = np.bincount(train.labels, minlength=classes).clip(1) / len(train)
        self.cutoffs = np.full(classes, 1 / classes) if self.balance == "none" else shares / shares.sum()
        if self.balance == "undersample":
            train = train.undersampled(context.seed)
        weights = 1 / (classes * shares) if self.balance == "weights" else np.ones(classes)

        torch.manual_seed(context.seed)
        self.model = self._untrained(context.layout)
        self._fit_scalers(train, context.seed)
        module = ClassifierModule(
            self.model,
            training.Batches(train, self.batch_size),
            context,
            optimizer=partial(_OPTIMIZERS[self.optimizer], lr=self.lr, weight_decay=self.weight_decay),
            class_weights=torch.tensor(weights, dtype=torch.float32),
            cosine=self.schedule == "cosine",
            validation=validation,
            patience=self.patience,
        )
        mixed = self.bf16 and has_bf16(context.trainer.get("accelerator", "auto"))
        history, device = training.train(module, context, precision="bf16-mixed" if mixed else "32-true")
        self.model.to(device).eval()
        self.recalibrate_batch_norm(train, context.seed, device)
        return history

    @torch.inference_mode()
    def predict_proba(self, samples: Samples) -> Floats:
        device = next(self.model.parameters()).device
        chunks = samples.chunks(self.batch_size)
        logits = torch.cat([self.model(training.to_batch(chunk, device)[0]).cpu() for chunk in chunks])
        return (logits.double() + torch.from_numpy(self.cutoffs).log()).softmax(1).numpy()

    def save(self, folder: Path) -> None:
        tensors = {name: value.cpu().contiguous() for name, value in self.model.state_dict().items()}
        save_file(tensors | {"cutoffs": torch.from_numpy(self.cutoffs)}, folder / _WEIGHTS)

    def load(self, folder: Path, layout: Layout) -> None:
        tensors = load_file(folder / _WEIGHTS)
        self.cutoffs = tensors.pop("cutoffs").numpy()
        self.model = self._build(layout).eval()
        self.model.load_state_dict(tensors)

    def _build(self, layout: Layout) -> ScaledNetwork:
        return self._wrap(self.network(layout.shapes, layout.classes), layout)

    def _untrained(self, layout: Layout) -> ScaledNetwork:
        """Where training starts."""
        return self._build(layout)

    def _wrap(self, network: Network, layout: Layout) -> ScaledNetwork:
        if self.channels_last:
            network.to(memory_format=torch.channels_last)
        return ScaledNetwork(network, layout.shapes)

    @torch.no_grad()
    def recalibrate_batch_norm(self, train: Samples, seed: int, device: torch.device) -> None:
        """Measure its statistics anew, under the final weights and without dropout.

        A few hundred records give so few steps that the running means lag, and a deep network then scores
        every record alike.
        """
        norms = [layer for layer in self.model.modules() if isinstance(layer, _BatchNorm)]
        for norm in norms:
            norm.train().reset_running_stats()
            norm.momentum = None  # a plain mean over the batches
        for inputs, _ in training.Batches(_some(train, seed), self.batch_size) if norms else ():
            self.model({name: values.to(device) for name, values in inputs.items()})
        self.model.eval()

    def _fit_scalers(self, train: Samples, seed: int) -> None:
        some = _some(train, seed)
        for name, scaler in self.model.scalers.items():
            scaler.fit(torch.from_numpy(chunk.load(name)) for chunk in some.chunks(64))  # type: ignore[operator]


def _some(samples: Samples, seed: int) -> Samples:
    return samples[np.sort(np.random.default_rng(seed).permutation(len(samples))[:_SCALING_SAMPLES])]
