"""Pieces that several networks share."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn

from ctgexp.errors import InputError, SettingError


def dense(widths: Sequence[int], dropout: float = 0.0) -> nn.Sequential:
    """Linear layers from the first width to the last, each with a ReLU and dropout."""
    blocks = ((nn.Linear(*pair), nn.ReLU(), nn.Dropout(dropout)) for pair in pairwise(widths))
    return nn.Sequential(*(layer for block in blocks for layer in block))


def output_width(module: nn.Module, shape: tuple[int, ...]) -> int:
    """How many values `module` makes of one image or signal. Refuses one that it cannot take."""
    try:
        with torch.no_grad():
            return int(module.eval()(torch.zeros(1, *shape)).numel())
    except (RuntimeError, AssertionError) as error:
        cause = str(error).splitlines()[0].rstrip(".")
        if len(shape) == 2:
            problem = (
                f"this network cannot take {shape[-1]} points ({cause}). Raise window.minutes or encoder.hz."
            )
            raise InputError(problem) from None
        problem = f"this network cannot take that size ({cause}). Raise it, or try a multiple of 32."
        raise SettingError("encoder.size", shape[-1], problem) from None
    finally:
        module.train()


def spread(mean: Tensor, mean_square: Tensor) -> Tensor:
    """The standard deviation, with a finite gradient where it is zero. `Tensor.std` is far slower."""
    return ((mean_square - mean.square()).relu() + 1e-4).sqrt()
