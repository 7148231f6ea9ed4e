"""Self-supervised training: a network learns to predict features that are computed from its own window."""

from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ctgexp.errors import InputError
from ctgexp.learners.base import FitContext, History
from ctgexp.learners.neural.classifier import Classifier
from ctgexp.learners.neural.classifier_module import Optimization
from ctgexp.learners.neural.classifier_statistics import fit_scalers
from ctgexp.learners.neural.loop import Batch, Batches, EpochModule
from ctgexp.learners.samples import Samples
from ctgexp.networks.scaled import ScaledNetwork
from ctgexp.types import Floats

_TARGETS = "targets"
_CLIP = 4  # standard deviations


class PretrainingModule(EpochModule):
    def __init__(
        self,
        model: ScaledNetwork,
        batches: Batches,
        context: FitContext,
        optimization: Optimization,
        validation: Samples | None,
    ) -> None:
        super().__init__(batches, context)
        self.model, self.optimization, self.validation = model, optimization, validation

    def configure_optimizers(self) -> Any:
        return self.optimization.configure(self)

    def training_step(self, batch: Batch, index: int) -> Tensor:
        targets = batch[0][_TARGETS]
        losses = nn.functional.huber_loss(self.model(batch[0]), targets.nan_to_num(), reduction="none")
        loss = (losses * ~targets.isnan()).mean()
        self.track(train_loss=loss)
        return loss + self.model.network.penalty()

    def measure_epoch(self) -> dict[str, float]:
        """Measure `val_r2`: the explained share of the targets' variance about their training means."""
        if self.validation is None:
            return {}
        parts = self.evaluated(self.validation, lambda batch: self.model(batch[0]))
        outputs = torch.cat(parts).float().cpu()
        targets = torch.from_numpy(self.validation.load(_TARGETS))
        return {
            "val_r2": 1 - float((outputs - targets).square().nansum() / targets.square().nansum().clamp(1e-6))
        }


def pretrain_network(
    learner: Classifier, samples: Samples, targets: Floats, validation: float, context: FitContext
) -> tuple[ScaledNetwork, History]:
    """The learner's network, with one output for each column of `targets`, which has a row for each sample.

    The targets are those of the plain window, so the network also learns to see through augmentation.
    """
    train, held_out = samples, None
    if validation:
        if len(np.unique(samples.patients)) < 2:
            raise InputError(
                "one patient is too few to hold any out. Add recordings, or set pretrain.validation=0."
            )
        train, held_out = replace(samples, labels=0 * samples.labels).split(validation, context.seed)
    known = np.ma.masked_invalid(targets)
    mean, sd = known[train.rows].mean(0), known[train.rows].std(0)
    standard = ((known - mean) / sd).clip(-_CLIP, _CLIP).filled(np.nan).astype(np.float32)
    train = train.with_inputs({_TARGETS: standard})
    held_out = None if held_out is None else held_out.with_inputs({_TARGETS: standard})

    model = learner.untrained(replace(context.layout, classes=targets.shape[1]), context.seed)
    if learner.start is None:
        fit_scalers(model, train, context.seed)
    batches = Batches(train, learner.batch_size)
    module = PretrainingModule(model, batches, context, learner.optimization, held_out)
    return model, learner.run_training(module, model, context)
