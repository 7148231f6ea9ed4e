"""The public Python interface. Each function imports only what it needs."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ctgexp.data.record import FS, Meta, Record
from ctgexp.errors import InputError
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats

if TYPE_CHECKING:
    from ctgexp.encoders.base import Encoder
    from ctgexp.inference.scoring import Model

__all__ = ["InputError", "Record", "encode", "load_model", "read", "run"]


def read(path: str | Path, **options: Any) -> Record:
    """Read one WFDB, CSV, TSV, text, xlsx or FHRMA recording at 4 Hz, with NaN where signal is missing.

    `options` settle what a file leaves open: `rate`, `fhr_column`, `uc_column`, `time_column`, `time_unit`,
    `scale`, `sheet` and `encoding`.
    """
    from ctgexp.data.readers import read_record
    from ctgexp.data.readers.options import ReadOptions

    return read_record(path, ReadOptions.of_keywords(options))


def encode(
    fhr: ArrayLike, encoder: str, *, uc: ArrayLike | None = None, meta: Meta | None = None, **options: Any
) -> Floats:
    """Encode windows of FHR in bpm at 4 Hz, NaN where missing. `options` are the keys of the encoder's YAML.

    (windows, samples) -> (windows, channels, size, size), or (windows, features). A grid of settings gives
    several rows a window, side by side. `meta` holds the clinical fields that some encoders read.
    """
    rows = np.atleast_2d(np.asarray(fhr, dtype=np.float64))
    contractions = np.broadcast_to(np.nan, rows.shape) if uc is None else np.atleast_2d(np.asarray(uc, float))
    if rows.ndim != 2 or not rows.size or contractions.shape != rows.shape:
        raise InputError(
            f"fhr and uc must both be (windows, samples), not {rows.shape} and {contractions.shape}."
        )
    if np.isinf(rows).any():
        rows = np.where(np.isinf(rows), np.nan, rows)
    windows = Windows(rows, contractions, np.zeros(len(rows)), FS, meta or {})
    try:
        built = _encoder(encoder, **options)
    except TypeError:  # a list among the options cannot be a cache key
        built = _encoder.__wrapped__(encoder, **options)
    return np.asarray(built(windows), dtype=np.float32)


@cache
def _encoder(name: str, /, **options: Any) -> "Encoder":
    from ctgexp.config.build import build

    return build(_merged(_encoder_config(name), options), "encoder")


def _merged(node: Any, changes: Any) -> Any:
    if isinstance(node, dict) and isinstance(changes, dict):
        return node | {key: _merged(node.get(key), change) for key, change in changes.items()}
    return changes


@cache
def _encoder_config(name: str) -> dict[str, Any]:
    from ctgexp.config.compose import compose_config

    return compose_config([f"encoder={name}", "image_size=64"])["encoder"]


def load_model(run: str | Path, *, trust_code: bool = False) -> "Model":
    """The model of a run, given as its id, a prefix of that, its name, `latest`, or its folder.

    The run's notices go to standard error. A model that was built from code outside ctgexp loads only with
    `trust_code`.
    """
    from ctgexp.inference.ensemble import open_ensemble
    from ctgexp.inference.scoring import Model

    return Model(open_ensemble(run, trust_code=trust_code))


def run(*overrides: str) -> dict[str, Any]:
    """Train and evaluate as the command line does, and return the content of `summary.json`."""
    from ctgexp.config.compose import compose_config
    from ctgexp.runs.train import run_experiment

    for override in overrides:
        if override.startswith(("sweep=", "grid=", "hydra/sweeper=")) and not override.endswith("=null"):
            raise InputError(
                f"{override} makes several runs, and ctgexp.run makes one. Use the command line."
            )
    return run_experiment(compose_config(overrides))
