"""Reading and encoding single recordings, and loading a model to score them."""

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


def read(path: str | Path, **options: Any) -> Record:
    """Read one recording, in any supported format, at 4 Hz.

    Parameters
    ----------
    path
        The file.
    **options
        They settle what a file leaves open: ``rate``, ``fhr_column``, ``uc_column``, ``mhr_column``,
        ``time_column``, ``time_unit``, ``time_counts``, ``scale``, ``fhr_scale``, ``fhr_unit``,
        ``uc_unit``, ``missing``, ``sheet`` and ``encoding``.

    Returns
    -------
    Record
        With NaN where signal is missing.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("birth.csv").write_text("fhr,uc\\n" + "140,10\\n141,12\\n" * 600)
    >>> ctgexp.read("birth.csv", rate=4).minutes
    5.0
    """
    from ctgexp.data.readers import read_record
    from ctgexp.data.readers.options import ReadOptions

    return read_record(path, ReadOptions.of_keywords(options))


def encode(
    fhr: ArrayLike, encoder: str, *, uc: ArrayLike | None = None, meta: Meta | None = None, **options: Any
) -> Floats:
    """Encode windows of heart rate as images or features, with no cleaning.

    Parameters
    ----------
    fhr
        (windows, samples) in bpm at 4 Hz, NaN where missing.
    encoder
        A choice of the group ``encoder``, such as ``gasf``.
    uc
        The contractions, in the same shape.
    meta
        The clinical fields that some encoders read.
    **options
        Keys of the encoder's YAML.

    Returns
    -------
    ndarray
        (windows, channels, size, size) or (windows, features). A grid of settings gives several rows a
        window, side by side.

    Examples
    --------
    >>> import numpy as np
    >>> ctgexp.encode(140 + 10 * np.sin(np.arange(2400) / 50), "gasf", size=32).shape
    (1, 1, 32, 32)
    """
    rows = np.atleast_2d(np.asarray(fhr, dtype=np.float64))
    contractions = np.broadcast_to(np.nan, rows.shape) if uc is None else np.atleast_2d(np.asarray(uc, float))
    if rows.ndim != 2 or not rows.size or contractions.shape != rows.shape:
        raise InputError(
            f"fhr and uc must both be (windows, samples), not {rows.shape} and {contractions.shape}."
        )
    try:
        built = _encoder(encoder, **options)
    except TypeError:  # a list among the options cannot be a cache key
        built = _encoder.__wrapped__(encoder, **options)
    if not getattr(built, "takes_infinity", False) and np.isinf(rows).any():
        rows = np.where(np.isinf(rows), np.nan, rows)
    windows = Windows(rows, contractions, np.zeros(len(rows)), FS, meta or {})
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
    """Load the saved model of a run. The run's notices go to standard error.

    Parameters
    ----------
    run
        The run's id, a prefix of that, its name, ``latest``, or its folder.
    trust_code
        Needed for a model that was built from code outside ctgexp, which loading runs.

    Returns
    -------
    Model

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> result = ctgexp.evaluate(None, "model=decision_tree", *small)
    >>> ctgexp.load_model(result.run_id).predict(ctgexp.load_cohort(*small).records[:3]).shape
    (3,)
    """
    from ctgexp.inference.ensemble import open_ensemble
    from ctgexp.inference.scoring import Model

    return Model(open_ensemble(run, trust_code=trust_code))
