"""Finding what a user's model learned before any fold. It may have learned that from the test records."""

from typing import Any

from ctgexp.encoders.pipeline import Pipeline
from ctgexp.learners.base import ARRIVED_FITTED, Learner
from ctgexp.learners.object_graph import attributes, is_a, parts_of
from ctgexp.types import Notice


def fitted_parts(model: Any) -> list[str]:
    """Name the classes of the fitted estimators and the torch modules in `model`, outermost first."""
    found = (part for part in parts_of(model, borrowed=True) if _is_fitted(part))
    return list(dict.fromkeys(type(part).__name__ for part in found))


def arrived_fitted(name: str, cure: str) -> Notice:
    return Notice(
        ARRIVED_FITTED,
        f"ARRIVED FITTED: {name} brings values that no training fold gave it. If they were learned from any "
        f"of these records, the metrics leak and say nothing about new births. {cure}",
    )


def of_own_components(pipeline: Pipeline, learner: Learner | None = None) -> list[Notice]:
    """Mark the first cleaning step, encoder or learner of a user's that holds something fitted.

    Our own learners look at the estimator or network that they are given, in `prepare`.
    """
    for part in (*parts_of(pipeline), learner):
        is_own = callable(part) or part is learner
        if is_own and not type(part).__module__.startswith("ctgexp.") and (names := fitted_parts(part)):
            holder = getattr(part, "__name__", type(part).__name__)
            return [arrived_fitted(f"{names[0]}, in {holder},", "Whatever learns belongs in `fit`.")]
    return []


def _is_fitted(part: Any) -> bool:
    state = attributes(part)
    if "_parameters" in state and is_a(part, "Module"):
        return next(part.parameters(), None) is not None
    if is_a(part, "FrozenEstimator", "Booster"):  # the latter is XGBoost's and LightGBM's fitted model
        return True
    return hasattr(type(part), "fit") and any(_is_learned(name, value) for name, value in state.items())


def _is_learned(name: str, value: Any) -> bool:
    """Go by scikit-learn's trailing underscore, but not for what a constructor may set in advance."""
    is_empty = value is None or value is False or (isinstance(value, list | dict | tuple) and not value)
    in_advance = is_empty or name == "classes_" or hasattr(type(value), "fit")
    return name.endswith("_") and not name.startswith("__") and not in_advance
