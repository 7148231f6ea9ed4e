"""What a model folder may name. Building a config calls its `_target_`s, and anyone can send a folder."""

import inspect
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from ctgexp.config.build import targets_in
from ctgexp.data.cohort import Dataset
from ctgexp.errors import InputError

# A kind is the name of a base class, which is imported only when it is needed.
_ENCODER = "ctgexp.encoders.base.Encoder"
_STEP, _DATASET = "collections.abc.Callable", f"{__name__}._Loads"
_ONLY_IN = {_STEP: "ctgexp.signal", _DATASET: "ctgexp.data"}  # since any class with one method is of these
_PARTS_OF_A_LEARNER = [
    "ctgexp.networks.base.Network",
    "ctgexp.learners.gan.objectives.Objective",
    "ctgexp.learners.gan.latent_search.LatentSearch",
    "ctgexp.learners.gan.quality.ImageQuality",
]
# Key of the config -> the kind that it must be, and the kinds that may stand inside it.
_KINDS: dict[str, tuple[str, list[str]]] = {
    "clean": ("ctgexp.signal.cleaning.Cleaning", [_STEP]),
    "window": ("ctgexp.signal.windows.Windowing", []),
    "encoder": (_ENCODER, [_ENCODER]),
    "features": (_ENCODER, [_ENCODER]),
    "dataset": (_DATASET, [_DATASET]),
    "cv": ("ctgexp.evaluation.folds.Protocol", []),
    "target": ("ctgexp.data.targets.Target", []),
    "model": ("ctgexp.learners.base.Learner", _PARTS_OF_A_LEARNER),
}


@runtime_checkable
class _Loads(Dataset, Protocol):
    """A data set, in a form that `issubclass` can check."""


def refuse_foreign_code(config: Mapping[str, Any], folder: Path) -> None:
    if names := list(dict.fromkeys(map(str, _foreign(config)))):
        raise InputError(
            f"{folder} would run code that is no part of a ctgexp model: {', '.join(names)}. If you wrote "
            "or trust it, give --trust-code (in Python, trust_code=True; to a server, CTGEXP_TRUST_CODE=1)."
        )


def _foreign(config: Mapping[str, Any]) -> Iterator[object]:
    for key, node in config.items():
        for position, name in enumerate(targets_in(node)):
            kinds = []
            if key in _KINDS and isinstance(node, Mapping) and "_target_" in node:
                kinds = _KINDS[key][1] if position else [_KINDS[key][0]]
            if not any(_is_of_kind(name, kind) for kind in kinds):
                yield name


def _is_of_kind(name: object, base: str) -> bool:
    """Check a class's kind. Nothing outside ctgexp is imported to find out, as importing runs code too."""
    package = _ONLY_IN.get(base, "ctgexp")
    if not (isinstance(name, str) and name.startswith(f"{package}.")):
        return False
    found = _find(name)
    ours = inspect.isclass(found) and found.__module__.startswith(f"{package}.")
    return ours and issubclass(found, _find(base) or ())


def _find(name: str) -> Any:
    """A module's own attribute, or None. Unlike Hydra, this follows no chain of attributes."""
    module, _, attribute = name.rpartition(".")
    try:
        return getattr(import_module(module), attribute, None)
    except ImportError:
        return None
