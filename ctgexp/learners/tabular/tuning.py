"""Reading what a fitted estimator chose in its inner folds."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ctgexp.learners.object_graph import attributes, parts_of

# Of scikit-learn's *CV estimators: the attribute that holds a choice -> the parameter that it stands for.
_CHOICES = {
    "C_": "C",
    "alpha_": "alpha",
    "l1_ratio_": "l1_ratio",
    "n_nonzero_coefs_": "n_nonzero_coefs",
    "n_features_": "n_features",
    "best_threshold_": "threshold",
}


def chosen_values(estimator: Any) -> dict[str, Any]:
    """Map each tuned parameter, at any depth, to a number or a text.

    A name that two kinds of estimator share is written CLASS.NAME. The copies in an ensemble may choose
    differently, and their values are then listed in one text.
    """
    found: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for part in parts_of(estimator):
        for owner, name, value in _choices(part):
            found[owner, name].append(_plain(value))
    owners = Counter(name for _, name in found)
    return {
        name if owners[name] == 1 else f"{owner}.{name}": _one(values)
        for (owner, name), values in found.items()
    }


def _choices(part: Any) -> Iterator[tuple[str, str, Any]]:
    state = attributes(part)
    for key, value in (state.get("best_params_") or {}).items():
        path, _, name = key.rpartition("__")
        best: Any = state.get("best_estimator_", state.get("estimator"))
        owner = best.get_params().get(path) if path and hasattr(best, "get_params") else best
        yield type(owner).__name__, name, value
    for attribute, name in _CHOICES.items() if "cv" in state else ():
        is_fixed = name == "l1_ratio" and np.size(state.get("l1_ratios", state.get(name, ()))) < 2
        if attribute in state and not is_fixed:
            yield from ((type(part).__name__, name, value) for value in np.ravel(state[attribute]))


def _one(values: list[Any]) -> Any:
    return values[0] if len(set(values)) == 1 else " / ".join(map(str, values))


def _plain(value: Any) -> Any:
    """Make it fit for JSON and for a sentence: an estimator or a function becomes its name."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else str(value)
    if isinstance(value, bool | int | str):
        return value
    if value is None or isinstance(value, list | tuple | dict):
        return str(value)
    return getattr(value, "__name__", type(value).__name__)
