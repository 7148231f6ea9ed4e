"""Choosing the learner for a user's scikit-learn estimator."""

from contextlib import suppress
from typing import Any

from sklearn.base import is_regressor

from ctgexp.errors import InputError
from ctgexp.learners.object_graph import is_a, parts_of
from ctgexp.learners.tabular.own_estimator import OwnEstimator
from ctgexp.learners.tabular.own_regressor import OwnRegressor


def learner_for(model: Any) -> OwnEstimator:
    """Wrap a classifier or a regressor, and refuse anything else."""
    if hasattr(model, "fit"):
        if hasattr(model, "predict_proba") or hasattr(model, "decision_function"):
            return OwnEstimator(estimator=model)
        if _regresses(model):
            return OwnRegressor(estimator=model)
        # A stack with the default final estimator has its methods only once it is fitted.
        if any(is_a(part, "StackingClassifier") and part.final_estimator is None for part in parts_of(model)):
            return OwnEstimator(estimator=model)
    raise InputError(
        f"model: {type(model).__name__} cannot be evaluated. Give a scikit-learn classifier or pipeline that "
        "has predict_proba or decision_function, a regressor (with RegressorMixin), a torch module, or a "
        "Learner."
    )


def _regresses(model: Any) -> bool:
    with suppress(AttributeError):  # a class without scikit-learn's tags
        if is_regressor(model):
            return True
    return getattr(model, "_estimator_type", None) == "regressor"
