"""The Lightning module that trains every classifying network."""

from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from sklearn.metrics import roc_auc_score
from torch import Tensor
from torch.optim import lr_scheduler

from ctgexp.learners.base import FitContext
from ctgexp.learners.neural.loop import VALUES, Batch, Batches, EpochModule
from ctgexp.learners.samples import Samples
from ctgexp.networks.base import predicted_severity
from ctgexp.networks.scaled import ScaledNetwork

_OPTIMIZERS: dict[str, Any] = {
    "adam": torch.optim.Adam,
    "adamw": torch.optim.AdamW,
    "sgd": partial(torch.optim.SGD, momentum=0.9),
    "rmsprop": torch.optim.RMSprop,
}
_FEWEST_CYCLE_STEPS = 10  # a shorter cycle has no room for its rise


@dataclass(frozen=True)
class Optimization:
    optimizer: str
    lr: float
    weight_decay: float
    schedule: str

    def configure(self, module: pl.LightningModule) -> Any:
        trainer = module.trainer
        # In mixed precision, Lightning refuses to clip the gradients of a fused optimiser.
        clipped = trainer.gradient_clip_val and "mixed" in str(trainer.precision)
        options = {} if clipped or self.optimizer == "rmsprop" else {"fused": True}
        weights = [weight for weight in module.parameters() if weight.requires_grad]
        optimizer = _OPTIMIZERS[self.optimizer](
            weights, lr=self.lr, weight_decay=self.weight_decay, **options
        )
        if self.schedule == "constant":
            return optimizer
        steps = int(trainer.estimated_stepping_batches)
        scheduler: lr_scheduler.LRScheduler
        if self.schedule == "cosine":
            scheduler = lr_scheduler.CosineAnnealingLR(optimizer, steps)
        else:
            steps = max(steps, _FEWEST_CYCLE_STEPS)
            scheduler = lr_scheduler.OneCycleLR(optimizer, self.lr, steps, cycle_momentum=False)
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": scheduler, "interval": "step"}}


class ClassifierModule(EpochModule):
    """Trains a classifier. With `patience`, it stops once validation stalls, and keeps its best epoch."""

    class_weights: Tensor

    def __init__(
        self,
        model: ScaledNetwork,
        batches: Batches,
        context: FitContext,
        *,
        optimization: Optimization,
        class_weights: Tensor,
        regress: bool,
        validation: Samples | None,
        patience: int | None,
    ) -> None:
        super().__init__(batches, context)
        self.model, self.optimization, self.regress = model, optimization, regress
        self.validation, self.patience = validation, patience
        self.best_weights: dict[str, Tensor] | None = None
        self.register_buffer("class_weights", class_weights)

    def configure_optimizers(self) -> Any:
        return self.optimization.configure(self)

    def _losses(self, batch: Batch) -> tuple[Tensor, Tensor]:
        inputs, labels = batch
        return self.model.losses(inputs, labels, inputs[VALUES] if self.regress else None)

    def training_step(self, batch: Batch, index: int) -> Tensor:
        loss = (self._losses(batch)[1] * self.class_weights[batch[1]]).mean()
        self.track(train_loss=loss)
        return loss + self.model.network.penalty()

    def measure_epoch(self) -> dict[str, float]:
        if self.validation is None:
            return {}
        outputs = self.evaluated(self.validation, self._losses)
        logits, losses = (torch.cat(parts).float().cpu() for parts in zip(*outputs, strict=True))
        labels = self.validation.labels
        loss = (losses * self.class_weights.cpu()[labels]).mean().item()
        risk = predicted_severity(logits) if self.regress else 1 - logits.softmax(1)[:, 0]
        first, adverse = self.validation.pool(risk.nan_to_num().numpy())
        return {"val_loss": loss, "val_auc": float(roc_auc_score(labels[first] > 0, adverse))}

    def _epochs_since_best(self) -> int:
        return len(self.history) - 1 - int(np.argmin([row["val_loss"] for row in self.history]))

    def should_stop(self) -> bool:
        return self.patience is not None and bool(self.history) and self._epochs_since_best() >= self.patience

    def on_train_epoch_end(self) -> None:
        super().on_train_epoch_end()
        if self.patience is not None and self._epochs_since_best() == 0:
            self.best_weights = deepcopy(self.model.state_dict())

    def on_fit_end(self) -> None:
        if self.best_weights is not None:
            self.model.load_state_dict(self.best_weights)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["best_weights"] = self.best_weights

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_load_checkpoint(checkpoint)
        self.best_weights = checkpoint["best_weights"]
