"""AnoGAN as a learner."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import torch
from torch import Tensor

from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError, SettingError
from ctgexp.learners.base import NOT_PROBABILITIES, Findings, FitContext, History, Learner
from ctgexp.learners.gan import findings
from ctgexp.learners.gan.calibration import Calibration
from ctgexp.learners.gan.latent_search import LatentSearch, Redrawn
from ctgexp.learners.gan.module import GanModule, MakeOptimizer
from ctgexp.learners.gan.monitor import Monitor, read_samples
from ctgexp.learners.gan.objectives import Objective
from ctgexp.learners.gan.pair import Pair
from ctgexp.learners.gan.quality import ImageQuality
from ctgexp.learners.neural import loop
from ctgexp.learners.neural.hardware import has_bf16, refuse_if_too_large
from ctgexp.learners.samples import Samples
from ctgexp.networks.gan import Critic, Generator
from ctgexp.networks.weights import WEIGHTS, read_tensors, write_tensors
from ctgexp.system.turns import one_thread_at_a_time
from ctgexp.types import Count, Floats, Notice, Positive, ProperShare, ShareBelowOne

_FEWEST_NORMALS = 10
_FEWEST_HELD_OUT = 2  # for a spread
_CHUNK = 64


@dataclass(kw_only=True)
class AnoGan(Learner):
    """Trains a GAN on the normal records alone, and scores an image by how badly it is redrawn.

    `validation` is the share of those records that the GAN never sees. They give the curves of quality,
    the scale of the scores, and the threshold, which `specificity` of them stay below.
    """

    objective: Objective
    latent: Count = 32
    generator_width: Count = 16
    critic_width: Count = 8
    batch_size: Count = 16
    optimizer: Literal["adam", "rmsprop"] = "adam"
    betas: tuple[ShareBelowOne, ShareBelowOne] = (0.5, 0.99)
    lr: Positive = 1e-3
    critic_lr: Positive | None = None
    critic_steps: Count = 1
    averaging: ShareBelowOne = 0.99
    bf16: bool = True
    validation: ProperShare = 0.2
    specificity: ProperShare = 0.8
    search: LatentSearch = field(default_factory=LatentSearch)
    quality: ImageQuality | None = None
    pair: Pair = field(init=False, repr=False)
    start_codes: Tensor = field(init=False, repr=False)
    calibration: Calibration = field(init=False, repr=False)

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("image",)

    def prepare(self, layout: Layout) -> list[Notice]:
        if layout.classes != 2:
            raise InputError(
                f"a GAN only tells normal from not normal, and this target has {layout.classes} classes. "
                "Choose one with two, such as target=ph715."
            )
        with torch.device("meta"):  # only to hear its refusals
            self._build(layout)
        text = "A GAN's scores say how unusual an image is, and are no probabilities of the outcome."
        return [Notice(NOT_PROBABILITIES, text), *(self.quality.prepare() if self.quality else [])]

    def check_trainer(self, layout: Layout, trainer: Mapping[str, Any]) -> None:
        if str(precision := trainer.get("precision", 32)) in ("bf16-true", "16-true", "64-true", "64"):
            problem = "a GAN keeps its weights, and their average, in float32. Use bf16-mixed or 32-true."
            raise SettingError("trainer.precision", precision, problem)
        if clip := trainer.get("gradient_clip_val"):
            problem = "a GAN steps its own optimisers, and its objective bounds the critic. Leave it out."
            raise SettingError("trainer.gradient_clip_val", clip, problem)
        refuse_if_too_large(
            lambda: self._build(layout), layout, self.batch_size, trainer.get("accelerator", "auto")
        )

    def check(self, train: Samples) -> None:
        self._normals(train, seed=0)

    def fit(self, train: Samples, context: FitContext) -> History:
        normals, held_out = self._normals(train, context.seed)
        self.pair = self._untrained(context)
        self.pair.fit_range(torch.from_numpy(chunk.load("image")) for chunk in normals.chunks(_CHUNK))
        module = GanModule(
            self.pair,
            loop.Batches(normals, self.batch_size),
            context,
            objective=self.objective,
            optimizers=(self._optimizer(self.lr), self._optimizer(self.critic_lr or self.lr)),
            critic_steps=self.critic_steps,
            averaging=self.averaging,
            monitor=Monitor(held_out, self._judge, context.folder, context.seed),
        )
        mixed = self.bf16 and has_bf16(context.trainer.get("accelerator", "auto"))
        history, device = loop.train(module, context, precision="bf16-mixed" if mixed else "32-true")
        self.pair.to(device).requires_grad_(False).eval()

        self.start_codes = self.pair.codes(self.search.starts, context.seed)
        anomaly = self._anomaly(held_out)
        self.calibration = Calibration.of(anomaly)
        threshold = np.quantile(held_out.pool(self.calibration.score(anomaly))[1], self.specificity)
        self.cutoffs = np.array([1 - threshold, threshold])
        return history

    def predict_proba(self, samples: Samples) -> Floats:
        adverse = self.calibration.score(self._anomaly(samples))
        return np.column_stack([1 - adverse, adverse])

    def examine(self, test: Samples, scores: Floats, context: FitContext) -> Findings:
        untrained = self._untrained(context).to(self.pair.low.device).eval()
        judged = findings.judge(self.pair, untrained, test[test.labels == 0], self._judge, context.seed)
        shown = findings.choose_examples(test.labels, scores[:, 1])
        samples = read_samples(context.folder)
        arrays = {
            "anomaly": self.calibration.anomaly(scores[:, 1]),
            "shown": shown,
            "shown_real": next(self._scaled(test[shown]))[:, 0].cpu().numpy(),
            "shown_redrawn": next(self._redraw(test[shown])).images[:, 0].numpy(),
            "sample_epochs": np.array(list(samples)),
            "samples": np.array(list(samples.values())),
        } | findings.feature_densities(self.pair, test, context.seed)
        return Findings(judged.metrics, judged.arrays | arrays, judged.notices)

    def save(self, folder: Path) -> None:
        learned = {
            "start_codes": self.start_codes,
            "cutoffs": torch.from_numpy(self.cutoffs),
            "calibration": torch.tensor(self.calibration, dtype=torch.float64),
        }
        write_tensors(folder / WEIGHTS, self.pair.state_dict() | learned)

    @one_thread_at_a_time()
    def load(self, folder: Path, layout: Layout) -> None:
        tensors = read_tensors(folder / WEIGHTS)
        self.start_codes, self.cutoffs = tensors.pop("start_codes"), tensors.pop("cutoffs").numpy()
        self.calibration = Calibration(*tensors.pop("calibration").tolist())
        self.pair = self._build(layout).requires_grad_(False).eval()
        self.pair.load_state_dict(tensors)

    @property
    def _judge(self) -> ImageQuality | None:
        return self.quality if self.quality and self.quality.ready else None

    def _normals(self, train: Samples, seed: int) -> tuple[Samples, Samples]:
        """The normal samples to train on, and those that are held out."""
        normals = train[train.labels == 0]
        patients = len(np.unique(normals.patients))
        if patients < _FEWEST_NORMALS:
            raise InputError(
                f"a GAN learns from normal records alone, and needs those of {_FEWEST_NORMALS} patients or "
                f"more, but a training fold has {patients}. Use more records, or a rarer target."
            )
        if round(self.validation * patients) < _FEWEST_HELD_OUT:
            raise InputError(
                f"model.validation={self.validation:g} holds out fewer than {_FEWEST_HELD_OUT} of a training "
                f"fold's {patients} normal patients, too few to set a threshold. Raise it."
            )
        return normals.split(self.validation, seed)

    def _build(self, layout: Layout) -> Pair:
        shape = layout.shapes["image"]
        generator = Generator(shape, self.latent, self.generator_width)
        return Pair(generator, Critic(shape, self.critic_width, self.objective.batch_norm), shape[0])

    def _untrained(self, context: FitContext) -> Pair:
        torch.manual_seed(context.seed)
        return self._build(context.layout)

    def _optimizer(self, lr: float) -> MakeOptimizer:
        if self.optimizer == "rmsprop":
            return partial(torch.optim.RMSprop, lr=lr)
        return partial(torch.optim.Adam, lr=lr, betas=self.betas, fused=True)

    def _scaled(self, samples: Samples) -> Iterator[Tensor]:
        return (self.pair.scale(torch.from_numpy(chunk.load("image"))) for chunk in samples.chunks(_CHUNK))

    def _redraw(self, samples: Samples) -> Iterator[Redrawn]:
        return self.search(self.pair, self.start_codes, self._scaled(samples))

    def _anomaly(self, samples: Samples) -> Floats:
        return torch.cat([batch.anomaly for batch in self._redraw(samples)]).double().numpy()
