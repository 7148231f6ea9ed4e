"""Fitted scikit-learn estimators on disk, without pickle."""

import sys
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ctgexp.errors import InputError

# Beyond these, skops builds only plain data and scikit-learn's public estimators.
_ALLOWED = [
    "numpy.dtype",
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.tree._tree.Tree",
]
_TORCH_BRIDGE = "sklearn.externals.array_api_compat.torch"


def save_estimators(path: Path, estimators: dict[str, Any]) -> None:
    _skops().dump(estimators, path, compression=zipfile.ZIP_DEFLATED, compresslevel=3)


def foreign_types(path: Path) -> list[str]:
    """The classes and functions in a file that `load_estimators` builds only if they are trusted."""
    return [name for name in _skops().get_untrusted_types(file=path) if name not in _ALLOWED]


def load_estimators(path: Path, features: int | None, trusted: Sequence[str] = ()) -> dict[str, Any]:
    """Load and check estimators that get `features` columns; None if a pipeline changes that number."""
    skops = _skops()
    with naming_damage(path):
        estimators = skops.load(path, trusted=[*_ALLOWED, *trusted])
        _check_trees(estimators, features)
    return estimators


@contextmanager
def naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"{path} is missing, damaged or not a ctgexp model ({cause}). Restore it from a copy."
        ) from error


def _skops() -> ModuleType:
    """Importing skops walks all of scikit-learn. Hiding one package saves the seconds that torch takes."""
    if _TORCH_BRIDGE in sys.modules:
        return import_module("skops.io")
    sys.modules[_TORCH_BRIDGE] = None  # type: ignore[assignment]
    try:
        return import_module("skops.io")
    finally:
        del sys.modules[_TORCH_BRIDGE]


def _check_trees(node: Any, features: int | None) -> None:
    """scikit-learn follows a tree's indices unchecked, so a damaged one would crash or hang the process."""
    if type(node).__name__ == "Tree":
        splits = np.flatnonzero(node.children_left != -1)
        children = np.stack([node.children_left[splits], node.children_right[splits]])
        onward = ((children > splits) & (children < node.node_count)).all()
        known = ((node.feature[splits] >= 0) & (node.feature[splits] < (features or 0))).all()
        if not (node.node_count and onward and known):
            raise ValueError("a tree points outside itself")
    elif isinstance(node, dict | list | tuple):
        for child in node.values() if isinstance(node, dict) else node:
            _check_trees(child, features)
    elif isinstance(node, np.ndarray) and node.dtype == object:
        _check_trees(node.tolist(), features)
    elif hasattr(node, "__dict__") and not isinstance(node, type) and not callable(node):
        # An estimator refuses any other number of columns than it was fitted on.
        own = vars(node).get("n_features_in_") if "tree_" in vars(node) else None
        _check_trees(vars(node), features or own)
