"""The Lightning loop that all torch learners share: batches, per-epoch history and checkpoints."""

import json
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor

from ctgexp.errors import InputError, RunError
from ctgexp.learners.base import FitContext, History
from ctgexp.learners.neural.hardware import plain_layout_on_mps
from ctgexp.learners.neural.trainer import last_checkpoint, make_trainer, silence_lightning, tended_workers
from ctgexp.learners.samples import Samples
from ctgexp.system.storage import write_json

Batch = tuple[dict[str, Tensor], Tensor]  # named inputs, and labels
Output = TypeVar("Output")

VALUES = "values"  # beside the inputs of a batch: the measurement behind each label
_HISTORY = "history.json"


def to_batch(
    samples: Samples, device: torch.device | str = "cpu", rng: np.random.Generator | None = None
) -> Batch:
    """Load samples as a batch of tensors, augmented if there is an `rng`."""
    arrays = samples.load_all(rng) | {VALUES: samples.values.astype(np.float32)}
    inputs = {name: torch.from_numpy(array).to(device) for name, array in arrays.items()}
    return inputs, torch.from_numpy(samples.labels).long().to(device)


class Batches:
    """Shuffled batches of near-equal size, so that batch norm never meets a last batch of one.

    The order and the augmentation depend on `seed` alone. Each of `world` processes takes an equal share.
    """

    def __init__(self, samples: Samples, batch_size: int) -> None:
        self.samples, self.batch_size = samples, batch_size
        self.seed, self.rank, self.world = 0, 0, 1

    def __len__(self) -> int:
        share = len(self.samples) // self.world
        return max(1, min(math.ceil(share / self.batch_size), share // 2))

    def __iter__(self) -> Iterator[Batch]:
        order = np.random.default_rng(self.seed).permutation(len(self.samples))
        share = order[self.rank :: self.world][: len(order) // self.world]
        rng = np.random.default_rng([self.seed, self.rank, 1])
        for positions in np.array_split(share, len(self)):
            yield to_batch(self.samples[positions], rng=rng)


class EpochModule(pl.LightningModule):
    """Keeps one row of history an epoch, and stops the run when a value in it is not finite.

    Every epoch draws its randomness from the seed and its own number, so a run that resumes from a
    checkpoint goes on exactly as it would have.
    """

    def __init__(self, batches: Batches, context: FitContext) -> None:
        super().__init__()
        self.batches, self.seed, self.folder = batches, context.seed, context.folder
        self.on_epoch: Callable[[History], None] | None = context.on_epoch
        self.history: History = []
        self._steps: dict[str, list[Tensor]] = defaultdict(list)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"on_epoch": None}  # workers leave tracking to the main process

    def __setstate__(self, state: dict[str, Any]) -> None:
        silence_lightning()  # in a worker, this is the first of our code to run
        super().__setstate__(state)

    def track(self, **values: Tensor) -> None:
        """Note values of one step; the history gets their means. Much cheaper than `self.log`."""
        for name, value in values.items():
            self._steps[name].append(value.detach())

    def measure_epoch(self) -> dict[str, float]:
        """More values for the history, measured as an epoch ends."""
        return {}

    @torch.no_grad()
    def evaluated(self, samples: Samples, function: Callable[[Batch], Output]) -> list[Output]:
        """Apply `function` to each batch of plain samples, without dropout and in the trainer's precision."""
        self.eval()
        precision = self.trainer.precision_plugin
        with precision.forward_context():
            chunks = samples.chunks(self.batches.batch_size)
            outputs = [function(precision.convert_input(to_batch(chunk, self.device))) for chunk in chunks]
        self.train()
        return outputs

    def should_stop(self) -> bool:
        return False

    def train_dataloader(self) -> Batches:
        self.batches.rank, self.batches.world = self.global_rank, self.trainer.world_size
        return self.batches

    def on_train_start(self) -> None:
        self.trainer.should_stop = self.should_stop()

    def on_train_epoch_start(self) -> None:
        self.batches.seed = int(np.random.SeedSequence([self.seed, self.current_epoch]).generate_state(1)[0])
        torch.manual_seed(self.batches.seed + self.global_rank)

    def on_train_epoch_end(self) -> None:
        row = {name: torch.stack(values).float().mean().item() for name, values in self._steps.items()}
        self._steps.clear()
        self._refuse_divergence(row)
        row = self.trainer.strategy.broadcast(row | self.measure_epoch())
        self._refuse_divergence(row)
        self.history.append(row)
        self.trainer.should_stop |= self.should_stop()
        if self.trainer.is_global_zero:
            write_json(self.folder / _HISTORY, self.history)
        if self.on_epoch:
            self.on_epoch(self.history)

    def _refuse_divergence(self, row: dict[str, float]) -> None:
        for name, value in row.items():
            if not math.isfinite(value):
                raise RunError(
                    f"training diverged: {name} became {value} in epoch {self.current_epoch + 1}. "
                    "Lower model.lr."
                )

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["history"] = self.history

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.history = checkpoint["history"]


def train(module: EpochModule, context: FitContext, **defaults: Any) -> tuple[History, torch.device]:
    """Fit, going on from a checkpoint if there is one. Returns the history, and the device used."""
    trainer = make_trainer(defaults | dict(context.trainer), context.folder)
    plain_layout_on_mps(module, trainer.strategy.root_device)
    with warnings.catch_warnings(), tended_workers(trainer):
        warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
        trainer.fit(module, ckpt_path=last_checkpoint(context.folder), weights_only=True)
    module.float()  # a precision such as bf16-true converts the weights themselves
    if not (context.folder / _HISTORY).exists():
        raise InputError("trainer: no epoch was trained. Raise trainer.max_steps or limit_train_batches.")
    # From the file, because worker processes hand back only the weights.
    return json.loads((context.folder / _HISTORY).read_text()), trainer.strategy.root_device
