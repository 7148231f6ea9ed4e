"""The training loop of a U-Net."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from numpy.random import Generator
from torch.nn.functional import binary_cross_entropy_with_logits

from ctgexp.signal.false_signal import unet
from ctgexp.system.console import track
from ctgexp.types import Floats

# Draws inputs (steps, inputs) and targets (steps, outputs). A target is NaN where it is unknown.
Draw = Callable[[Generator], tuple[Floats, Floats]]
_BATCH = 16


def fit(draw: Draw, widths: Sequence[int], updates: int, dropout: float, seed: int = 0) -> dict[str, Floats]:
    """AdamW, with one cycle of the learning rate. Nothing is chosen on the way, so it needs no validation."""
    rng = np.random.default_rng(seed)
    inputs, outputs = (array.shape[1] for array in draw(rng))
    weights = {}
    for name, shape in unet.shapes(inputs, widths, outputs).items():
        gain = 1.2 if name.startswith(("stem", "down")) else 0.4
        matrix = rng.normal(0, gain / np.sqrt(shape[0]), shape)
        weights[name] = torch.tensor(matrix, dtype=torch.float32, requires_grad=True)
    optimizer = torch.optim.AdamW(weights.values(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 4e-3, total_steps=updates, pct_start=0.1)

    def drop(x: torch.Tensor) -> torch.Tensor:
        """Whole channels of a crop: its neighbouring steps would stand in for a single value."""
        return (
            x * torch.from_numpy(rng.random((len(x), 1, x.shape[2]), np.float32) >= dropout) / (1 - dropout)
        )

    for _ in track(range(updates), "Training"):
        batch = zip(*(draw(rng) for _ in range(_BATCH)), strict=True)
        x, y = (torch.from_numpy(np.array(part, dtype=np.float32, order="C")) for part in batch)
        logits = unet.forward(weights, x, torch, drop)
        optimizer.zero_grad()
        binary_cross_entropy_with_logits(logits, y.nan_to_num(), weight=~y.isnan()).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 0.3, error_if_nonfinite=True)
        optimizer.step()
        schedule.step()
    return {name: matrix.detach().numpy() for name, matrix in weights.items()}


def crop(values: Floats, start: int, steps: int, fill: float) -> Floats:
    """Take `steps` rows from `start`, with `fill` for those beyond the end."""
    part = values[start : start + steps]
    return np.concatenate([part, np.full((steps - len(part), values.shape[1]), fill, values.dtype)])
