"""What a classifier measures on its training samples, besides its weights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from sklearn.linear_model import LinearRegression, LogisticRegression
from torch import Tensor
from torch.nn.modules.batchnorm import _BatchNorm

from ctgexp.errors import RunError
from ctgexp.learners.neural.loop import Batches
from ctgexp.learners.samples import Samples
from ctgexp.networks.scaled import ScaledNetwork
from ctgexp.types import Floats

_ENOUGH_SAMPLES = 4096  # for a mean and a spread


def fit_scalers(model: ScaledNetwork, train: Samples, seed: int) -> None:
    """The input of a frozen backbone stays unscaled, so that its features are the same in every fold."""
    chunks = _some(train, seed).chunks(64)
    for name, scaler in model.scalers.items():
        if name != model.frozen_input:
            scaler.fit(torch.from_numpy(chunk.load(name)) for chunk in chunks)  # type: ignore[operator]


@torch.no_grad()
def recalibrate_batch_norm(model: ScaledNetwork, train: Samples, batch_size: int, seed: int) -> None:
    """Measure its statistics anew, under the final weights and without dropout or augmentation.

    A few hundred records give so few steps that the running means lag, and a deep network then scores
    every record alike.
    """
    frozen = {layer for stage in model.eval().frozen for layer in stage.modules()}
    norms = [layer for layer in model.modules() if isinstance(layer, _BatchNorm) and layer not in frozen]
    for norm in norms:
        norm.train().reset_running_stats()
        norm.momentum = None  # a plain mean over the batches
    device = next(model.parameters()).device
    for inputs, _ in Batches(replace(_some(train, seed), augmenter=None), batch_size) if norms else ():
        model({name: values.to(device) for name, values in inputs.items()})
    model.eval()


def calibrate(sides: Sequence[Samples], outputs: Sequence[Tensor], shares: Floats) -> Tensor:
    """The slopes and intercepts, (2, classes), that turn a predicted severity into the classes' logits.

    Each member gives its outputs on some training samples, and each record counts once for each member.
    """
    pooled = [side.pool(output.numpy()) for side, output in zip(sides, outputs, strict=True)]
    severity = np.concatenate([means for _, means in pooled])
    labels = np.concatenate([side.labels[first] for side, (first, _) in zip(sides, pooled, strict=True)])
    if not np.isfinite(severity).all():
        raise RunError("training diverged: the network's output is not finite. Lower model.lr.")
    fitted = LogisticRegression(C=100).fit(severity[:, None], labels)
    line = np.stack([np.zeros(len(shares)), np.log(shares)])  # for a class that these samples lack
    if len(fitted.classes_) == 2:
        line[:, fitted.classes_] = [[0, fitted.coef_.item()], [0, fitted.intercept_.item()]]
    else:
        line[:, fitted.classes_] = fitted.coef_[:, 0], fitted.intercept_
    return torch.from_numpy(line)


def value_line(sides: Sequence[Samples], outputs: Sequence[Tensor], scale: Floats) -> Tensor:
    """Fit the intercept and slope that turn a predicted severity into the measurement, in its own units.

    Undoing `scale` alone would not do: class weights pull every output towards the rare class.
    """
    pairs = zip(sides, outputs, strict=True)
    pooled = np.concatenate([side.pool(np.c_[output.numpy(), side.values])[1] for side, output in pairs])
    fitted = LinearRegression().fit(pooled[:, :1], scale[0] + scale[1] * pooled[:, 1])
    return torch.tensor([fitted.intercept_, fitted.coef_.item()], dtype=torch.float64)


def _some(samples: Samples, seed: int) -> Samples:
    return samples[np.sort(np.random.default_rng(seed).permutation(len(samples))[:_ENOUGH_SAMPLES])]
