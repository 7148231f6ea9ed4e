"""Learners on feature vectors: ours, and users' scikit-learn estimators."""

from typing import Any


def __getattr__(name: str) -> Any:
    """Keep `from ctgexp.learners.tabular import Tabular` working, without loading it for every submodule."""
    if name != "Tabular":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ctgexp.learners.tabular.base import Tabular

    return Tabular
