"""A small 1-D U-Net, written once for two libraries: torch trains it, and NumPy runs it."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from scipy.special import expit

from ctgexp.errors import InputError
from ctgexp.system.storage import atomic
from ctgexp.types import Floats

FOLDER = Path(__file__).with_name("weights")
FORMAT = 1
STRIDE = 4  # each level has this many times fewer steps than the one above


def shapes(inputs: int, widths: Sequence[int], outputs: int) -> dict[str, tuple[int, int]]:
    """The matrices of a network with one level for each of `widths`. The last row of each is its bias."""
    sizes = {"stem": (inputs, widths[0]), "head": (widths[0], outputs)}
    for level, width in enumerate(widths):
        sizes |= dict.fromkeys((f"encode{level}", f"decode{level}"), (3 * width, width))
        if level:
            sizes[f"down{level}"] = STRIDE * widths[level - 1], width
            sizes[f"up{level}"] = width, STRIDE * widths[level - 1]
    return {name: (rows + 1, columns) for name, (rows, columns) in sizes.items()}


def depth(weights: Mapping[str, Any]) -> int:
    return sum(name.startswith("down") for name in weights)


def forward(
    weights: Mapping[str, Any],
    inputs: Any,
    library: ModuleType = np,
    dropout: Callable[[Any], Any] = lambda x: x,
) -> Any:
    """(batch, steps, inputs) to logits, (batch, steps, outputs). Steps are a multiple of STRIDE ** depth."""

    def dense(name: str, x: Any) -> Any:
        y = x @ weights[name][:-1]
        y += weights[name][-1]
        return y

    def relu(x: Any) -> Any:
        return x.clip(0, np.inf, out=x) if library is np else x.relu()

    def residual(name: str, x: Any) -> Any:
        edge = library.zeros_like(x[:, :1])
        padded = library.concatenate([edge, x, edge], 1)
        if library is np:  # a step and its two neighbours lie side by side in memory
            around = np.ndarray((*x.shape[:2], 3 * x.shape[2]), x.dtype, padded, 0, padded.strides).copy()
        else:
            around = library.concatenate([padded[:, :-2], x, padded[:, 2:]], 2)
        return x + relu(dense(name, around))

    x, skips = residual("encode0", relu(dense("stem", inputs))), []
    for level in range(1, depth(weights) + 1):
        skips.append(x)
        x = dropout(relu(dense(f"down{level}", x.reshape(len(x), -1, STRIDE * x.shape[2]))))
        x = residual(f"encode{level}", x)
    for level in range(depth(weights), 0, -1):
        skip = skips.pop()
        x = skip + dense(f"up{level}", dropout(residual(f"decode{level}", x))).reshape(skip.shape)
    return dense("head", residual("decode0", x))


def predict(weights: Mapping[str, Floats], inputs: Floats) -> Floats:
    """(steps, inputs) to probabilities, (steps, outputs). Inputs of zero stand for no signal."""
    steps = len(inputs)
    padded = np.zeros((1, steps + -steps % STRIDE ** depth(weights), inputs.shape[1]), np.float32)
    padded[0, :steps] = inputs
    return expit(forward(weights, padded)[0, :steps])


def save(path: Path, weights: Mapping[str, Floats]) -> None:
    arrays: dict[str, Any] = {name: matrix.astype(np.float16) for name, matrix in weights.items()}
    with atomic(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, format=FORMAT, **arrays)


@cache
def load(path: Path) -> dict[str, Floats]:
    with np.load(path, allow_pickle=False) as file:
        if file["format"] != FORMAT:
            raise InputError(f"{path} has format {file['format']}, not {FORMAT}. Reinstall ctgexp.")
        return {name: file[name].astype(np.float32) for name in file.files if name != "format"}
