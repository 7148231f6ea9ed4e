"""Sharing the work of running filters between cuts of one recording.

An output is taken over only where the input that it depends on is the same, bit for bit. So sharing changes
no value, and carries nothing from later signal into an earlier cut.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Filter = Callable[[Array, int], Array]
SharedWork = dict[Hashable, list[tuple[Array, Array]]]  # each filter's inputs, with their outputs

_work: ContextVar[tuple[SharedWork, bool] | None] = ContextVar("work", default=None)


@contextmanager
def sharing(work: SharedWork, *, keep: bool = False) -> Iterator[None]:
    """Let running filters draw on `work`, or with `keep` add to it."""
    token = _work.set((work, keep))
    try:
        yield
    finally:
        _work.reset(token)


def running(function: Filter) -> Filter:
    """Mark a filter of (values, width) whose every output depends only on the `width` samples around it."""

    @wraps(function)
    def shared(values: Array, width: int) -> Array:
        if (state := _work.get()) is None:
            return function(values, width)
        work, keep = state
        key = function.__name__, width, values.dtype
        if keep:
            output = function(values, width)
            work.setdefault(key, []).append((values.copy(), output.copy()))
            return output
        matches = ((_same_start(values, given), output) for given, output in work.get(key, ()))
        same, known = max(matches, key=lambda match: match[0], default=(0, values))
        if same <= 2 * width:
            return function(values, width)
        rest = function(values[same - 2 * width :], width)
        return np.concatenate([known[: same - width], rest[width:]])

    return shared


def _same_start(a: Array, b: Array) -> int:
    """Count the leading samples that are identical. NaN is identical to NaN."""
    length, bits = min(len(a), len(b)), f"i{a.itemsize}"
    differs = a[:length].view(bits) != b[:length].view(bits)
    return int(differs.argmax()) if differs.any() else length
