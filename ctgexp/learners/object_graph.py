"""Looking through a user's model for its parts, however they are nested."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

_PLAIN = (str, bytes, int, float, type(None), np.generic)
_OPAQUE = ("pandas.", "scipy.", "logging")  # their objects hold no model, and much else


def parts_of(model: Any, *, borrowed: bool = False) -> Iterator[Any]:
    """Yield `model`, and once each object that its attributes and containers lead to, outermost first.

    With `borrowed`, also what a clone would share with the user's own objects, and so must not be changed:
    the inside of a FrozenEstimator, and what functions refer to.
    """
    seen: dict[int, Any] = {}  # it keeps them alive, so that no id is used twice
    waiting = [model]
    while waiting:
        part = waiting.pop()
        if isinstance(part, _PLAIN) or id(part) in seen:
            continue
        seen[id(part)] = part
        if borrowed or not is_a(part, "FrozenEstimator"):
            yield part
            waiting += reversed(_children(part, borrowed))


def attributes(part: Any) -> dict[str, Any]:
    """Give an instance's own attributes. Unlike `getattr`, this follows no wrapper to what it wraps."""
    return {} if inspect.isclass(part) or inspect.ismodule(part) else getattr(part, "__dict__", {})


def is_a(part: Any, *names: str) -> bool:
    """Tell whether `part` is of a class with one of these names, without importing its library."""
    return any(base.__name__ in names for base in type(part).__mro__)


def _children(part: Any, borrowed: bool) -> list[Any]:
    if isinstance(part, np.ndarray):
        return list(np.asarray(part).ravel()) if part.dtype == object else []
    if isinstance(part, Mapping):
        return list(part.values())
    if isinstance(part, list | tuple | set):
        return list(part)
    if isinstance(part, partial):
        return [part.func, *part.args, *part.keywords.values()]
    if inspect.isroutine(part):
        return _referred_to(part) if borrowed else []
    return [] if type(part).__module__.startswith(_OPAQUE) else list(attributes(part).values())


def _referred_to(function: Any) -> list[Any]:
    """List a method's object, or a function's defaults and outer variables, but no further functions."""
    if inspect.ismethod(function):
        return [function.__self__]
    with suppress(TypeError, ValueError):  # a built-in, or a variable that is not yet set
        outer = inspect.getclosurevars(function)
        values = *outer.nonlocals.values(), *outer.globals.values(), *(function.__defaults__ or ())
        return [value for value in values if not inspect.isfunction(value)]
    return []
