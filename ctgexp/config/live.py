"""Python objects in a config: an estimator, a network or an encoder that was given to the interface."""

import inspect
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

OBJECT = "_object_"  # in a description: the text of something that no config could build


class Live(dict[str, Any]):
    """A node that builds to `value`. As a mapping, it describes that value as nearly as YAML can."""

    def __init__(self, value: Any) -> None:
        super().__init__(describe(value))
        self.value = value


def describe(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if isinstance(value, Mapping):
        return {describe(key): describe(item) for key, item in value.items()}
    if isinstance(value, partial) and not value.args:
        return describe(value.func) | describe(value.keywords)
    if inspect.isclass(value) or inspect.isfunction(value):
        return {"_target_": public_name(value), "_partial_": True}
    target = {"_target_": public_name(type(value))}
    if hasattr(value, "get_params"):
        return target | describe(value.get_params(deep=False))
    if is_dataclass(value):
        return target | {f.name: describe(getattr(value, f.name)) for f in fields(value) if f.init}
    if not hasattr(value, "__dict__") or vars(value):
        target[OBJECT] = " ".join(re.sub(r" at 0x\w+", "", repr(value)).split())[:500]
    return target


def public_name(definition: Any) -> str:
    """The dotted name of a class or function, without the private modules that its package hides."""
    module, name = definition.__module__, definition.__qualname__
    public = module.partition("._")[0]
    return f"{public if getattr(sys.modules.get(public), name, None) is definition else module}.{name}"


def portable(node: Any) -> Any:
    """Replace each `Live` node by its plain description."""
    if isinstance(node, Mapping):
        return {key: portable(item) for key, item in node.items()}
    return [portable(item) for item in node] if isinstance(node, list) else node


def nodes_in(node: Any) -> Iterator[Mapping[str, Any]]:
    """Yield every node that names a `_target_`, at any depth."""
    if isinstance(node, Mapping) and "_target_" in node:
        yield node
    if isinstance(node, Mapping | list):
        for child in node.values() if isinstance(node, Mapping) else node:
            yield from nodes_in(child)


def unbuildable(node: Any) -> list[str]:
    """The names of what only a live object can supply: lambdas, local classes and opaque objects."""
    return [n["_target_"] for n in nodes_in(node) if OBJECT in n or "<" in str(n["_target_"])]
