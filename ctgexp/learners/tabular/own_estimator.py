"""The learner that wraps any scikit-learn classifier or pipeline."""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError
from ctgexp.learners.base import NOT_PROBABILITIES, CannotSave, Findings, FitContext, History, Learner
from ctgexp.learners.samples import Samples
from ctgexp.learners.tabular.estimator_files import foreign_types, load_estimators, save_estimators
from ctgexp.learners.tabular.importance import permutation_importance
from ctgexp.types import Floats, Ints, Notice

_FILE = "estimator.skops"


@dataclass(kw_only=True)
class OwnEstimator(Learner):
    """Fits a clone of `estimator` on the features exactly as `ctgexp.features` gives them.

    Nothing is scaled or resampled. Missing values are filled with the training fold's medians only if the
    estimator refuses them. A `random_state` that is None gets the fold's seed. The threshold is the mean
    score of the training fold: for calibrated scores, its share of positives.

    `types` are the classes and functions that a saved estimator holds beyond scikit-learn's public ones.
    They stand in the config so that they are refused, or trusted, like any other foreign code.
    """

    estimator: Any = None
    types: Sequence[partial] = ()
    fitted: dict[str, Any] = field(init=False, repr=False)
    notices: list[Notice] = field(init=False, repr=False, default_factory=list)

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("features",)

    @property
    def uses_one_thread(self) -> bool:  # type: ignore[override]
        settings = self.estimator.get_params() if hasattr(self.estimator, "get_params") else {}
        return all(value in (None, 1) for key, value in settings.items() if key.endswith("n_jobs"))

    def fit(self, train: Samples, context: FitContext) -> History:
        features = train.features()
        medians = pd.DataFrame(features).median().fillna(0).to_numpy()
        self.fitted = {"names": list(context.layout.names["features"]), "medians": medians}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            self._fit_as_it_allows(features, train.labels, context.seed)
        for warning in caught:
            if issubclass(warning.category, ConvergenceWarning):
                self._notice(
                    "not_converged", "Training stopped before it converged. Raise max_iter, or scale."
                )
            elif "interrupted by user" in str(warning.message):  # MLPClassifier swallows Ctrl-C
                raise KeyboardInterrupt
            else:
                warnings.warn(warning.message, stacklevel=1)
        if not hasattr(self.fitted["estimator"], "predict_proba"):
            self._notice(
                NOT_PROBABILITIES,
                "The scores are decision values, squeezed into 0 to 1 in their order, and no probabilities. "
                "For a Brier score and calibration, wrap the estimator in CalibratedClassifierCV.",
            )
        shares = self._predict_proba(features).mean(axis=0).clip(1e-6)
        self.cutoffs = shares / shares.sum()
        return []

    def _fit_as_it_allows(self, features: Floats, labels: Ints, seed: int) -> None:
        """Fit with named columns and missing values if the estimator takes them, and else without."""
        errors = []
        for impute, named in ((False, True), (True, True), (False, False), (True, False)):
            if impute and not np.isnan(features).any():
                continue
            self.fitted |= {"impute": impute, "named": named}
            try:
                self.fitted["estimator"] = _seeded(self.estimator, seed).fit(self._given(features), labels)
                self._predict_proba(features[np.argsort(-np.isnan(features).sum(axis=1))[:2]])
            except (ValueError, TypeError, LookupError, AttributeError, pd.errors.InvalidIndexError) as error:
                errors.append(error)
                continue
            if impute:
                self._notice(
                    "imputed",
                    "The estimator refuses missing values, so they were filled with each training fold's "
                    "medians. To choose otherwise, put an imputer in a pipeline.",
                )
            return
        cause = next((error for error in errors if "NaN" not in str(error)), errors[0])
        text = " ".join(str(cause).split())[:400].rstrip(".")
        raise InputError(f"model: {type(self.estimator).__name__} cannot be fitted: {text}.") from cause

    def predict_proba(self, samples: Samples) -> Floats:
        return self._predict_proba(samples.features())

    def _predict_proba(self, features: Floats) -> Floats:
        try:
            return _scores(self.fitted["estimator"], self._given(features))
        except ValueError:
            if self.fitted["impute"] or "cutoffs" not in vars(self) or not np.isnan(features).any():
                raise
        # It refuses missing values, but its training fold had none.
        return self._predict_proba(np.where(np.isnan(features), self.fitted["medians"], features))

    def _given(self, features: Floats) -> Any:
        if self.fitted["impute"]:
            features = np.where(np.isnan(features), self.fitted["medians"], features)
        return (
            pd.DataFrame(features, columns=self.fitted["names"]) if self.fitted["named"] else features.copy()
        )

    def _notice(self, tag: str, text: str) -> None:
        self.notices.append(Notice(tag, text))

    def examine(self, test: Samples, scores: Floats, context: FitContext) -> Findings:
        names = self.fitted["names"]
        measures, drops = permutation_importance(
            self._predict_proba, test.features(), test, names, context.seed
        )
        arrays = {"importance": drops, "importance_names": np.array(measures)}
        return Findings(arrays=arrays, notices=self.notices)

    def save(self, folder: Path) -> None:
        try:
            save_estimators(folder / _FILE, self.fitted | {"cutoffs": self.cutoffs})
            load_estimators(folder / _FILE, None, foreign_types(folder / _FILE))
        except OSError:
            raise
        except Exception as error:  # skops refuses each kind of object in its own way
            cause = str(error.__cause__ or error).partition("\n")[0][:200].rstrip(".")
            raise CannotSave(f"only pickle could store this estimator ({cause})") from error

    def saved_settings(self, settings: dict[str, Any], folders: Sequence[Path]) -> dict[str, Any]:
        names = sorted({name for folder in folders for name in foreign_types(folder / _FILE)})
        types = [{"_target_": name, "_partial_": True} for name in names]
        return {"_target_": f"{__name__}.{OwnEstimator.__name__}", "types": types}

    def load(self, folder: Path, layout: Layout) -> None:
        trusted = [kind.func for kind in self.types]
        named = [name for name in foreign_types(folder / _FILE) if _is_among(name, trusted)]
        self.fitted = load_estimators(folder / _FILE, None, named)
        self.cutoffs = self.fitted.pop("cutoffs")


def _is_among(name: str, definitions: Sequence[Any]) -> bool:
    """Tell whether the estimator is of one of these kinds, without importing them."""
    module, _, attribute = name.rpartition(".")
    return any(getattr(sys.modules.get(module), attribute, None) is found for found in definitions)


def _seeded(estimator: Any, seed: int) -> Any:
    fresh = clone(estimator, safe=False)
    settings = fresh.get_params() if hasattr(fresh, "get_params") else {}
    if unset := [key for key, value in settings.items() if key.endswith("random_state") and value is None]:
        fresh.set_params(**dict.fromkeys(unset, seed))
    return fresh


def _scores(estimator: Any, features: Any) -> Floats:
    if hasattr(estimator, "predict_proba"):
        return np.asarray(estimator.predict_proba(features), dtype=np.float64)
    margins = np.asarray(estimator.decision_function(features), dtype=np.float64)
    if margins.ndim == 2:
        return softmax(margins, axis=1)
    adverse = 0.5 + np.arctan(margins) / np.pi  # a sigmoid would round large margins into ties
    return np.stack([1 - adverse, adverse], axis=1)
