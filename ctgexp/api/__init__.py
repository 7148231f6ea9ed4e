"""The public functions. `ctgexp` exports them, and each module loads when one of its own is first used."""

from typing import Any

import ctgexp


def __getattr__(name: str) -> Any:
    """Keeps `from ctgexp.api import run` working."""
    if name in ctgexp.__all__:
        return getattr(ctgexp, name)
    raise AttributeError(f"module 'ctgexp.api' has no attribute {name!r}")
