"""The learner that wraps any scikit-learn classifier or pipeline."""

import inspect
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import parent_process
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError
from ctgexp.learners.arrived_fitted import arrived_fitted, fitted_parts
from ctgexp.learners.base import NOT_PROBABILITIES, CannotSave, Findings, FitContext, History, Learner
from ctgexp.learners.object_graph import attributes, parts_of
from ctgexp.learners.samples import Samples
from ctgexp.learners.tabular.estimator_files import foreign_types, load_estimators, save_estimators
from ctgexp.learners.tabular.importance import permutation_importance
from ctgexp.learners.tabular.inner_folds import InnerFolds, has_own_cv
from ctgexp.learners.tabular.tuning import chosen_values
from ctgexp.types import Floats, Ints, Notice

_FILE = "estimator.skops"
_REFUSALS = (ValueError, TypeError, LookupError, AttributeError, pd.errors.InvalidIndexError)


@dataclass(kw_only=True)
class OwnEstimator(Learner):
    """Fits a clone of `estimator` on the features exactly as `ctgexp.features` gives them.

    Nothing is scaled or resampled. Missing values are filled with the training fold's medians only if the
    estimator refuses them. A `random_state` that is None gets the fold's seed. The threshold is the mean
    score of the training fold: for calibrated scores, its share of positives. Any inner folds keep patients
    apart.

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

    def prepare(self, layout: Layout) -> list[Notice]:
        try:
            fresh = clone(self.estimator, safe=False)  # as each fold gets it
        except (*_REFUSALS, RuntimeError) as error:
            raise self._refusal(error) from error
        names = fitted_parts(fresh)
        if not names and (expecting := [type(p).__name__ for p in parts_of(fresh) if _expects_fitted(p)]):
            raise InputError(
                f"model: {expecting[0]} is set to prefit, but each fold fits an unfitted clone. Leave prefit "
                "out. A model that was fitted on other births can be wrapped in FrozenEstimator."
            )
        if not names and self._scores_unfitted(fresh, layout):
            names = [type(fresh).__name__]
        cure = "Give an unfitted estimator, so that each fold fits its own."
        return [arrived_fitted(names[0], cure)] if names else []

    def _scores_unfitted(self, fresh: Any, layout: Layout) -> bool:
        """Find a wrapper that keeps its weights under names of its own, or its model in a global."""
        holds_arrays = any(isinstance(part, np.ndarray) for part in parts_of(fresh))
        methods = [method for method in vars(type(fresh)).values() if inspect.isfunction(method)]
        if not (holds_arrays or fitted_parts(methods)):
            return False  # at most a fixed rule
        blank = pd.DataFrame(0.0, range(2), list(layout.names["features"]))
        for features in (blank, blank.to_numpy()):
            with suppress(Exception), warnings.catch_warnings(action="ignore"):  # each refuses in its own way
                return len(self._outputs(fresh, features)) == len(blank)
        return False

    def fit(self, train: Samples, context: FitContext) -> History:
        features = train.features()
        medians = pd.DataFrame(features).median().fillna(0).to_numpy()
        self.fitted = {"names": list(context.layout.names["features"]), "medians": medians}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            self._learn(features, train, context.seed)
        for warning in caught:
            if issubclass(warning.category, ConvergenceWarning):
                self._notice(
                    "not_converged", "Training stopped before it converged. Raise max_iter, or scale."
                )
            elif "interrupted by user" in str(warning.message):  # MLPClassifier swallows Ctrl-C
                raise KeyboardInterrupt
            else:
                warnings.warn(warning.message, stacklevel=1)
        return []

    def _learn(self, features: Floats, train: Samples, seed: int) -> None:
        self._fit_as_it_allows(features, train.labels, train.patients, seed)
        if not hasattr(self.fitted["estimator"], "predict_proba"):
            self._notice(
                NOT_PROBABILITIES,
                "The scores are decision values, squeezed into 0 to 1 in their order, and no probabilities. "
                "For a Brier score and calibration, wrap the estimator in CalibratedClassifierCV.",
            )
        shares = self._predict_proba(features).mean(axis=0).clip(1e-6)
        self.cutoffs = shares / shares.sum()

    def _fit_as_it_allows(self, features: Floats, targets: Any, patients: Ints, seed: int) -> None:
        """Fit with named columns and missing values if the estimator takes them, and else without."""
        errors = []
        for impute, named in ((False, True), (True, True), (False, False), (True, False)):
            if impute and not np.isnan(features).any():
                continue
            self.fitted |= {"impute": impute, "named": named}
            try:
                with _silent_if_it_fails():
                    self.fitted["estimator"] = self._fit_clone(features, targets, patients, seed)
                    self._predict(features[np.argsort(-np.isnan(features).sum(axis=1))[:2]])
            except _REFUSALS as error:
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
        raise self._refusal(cause) from cause

    def _fit_clone(self, features: Floats, targets: Any, patients: Ints, seed: int) -> Any:
        def fit(*, guessing: bool) -> Any:
            fresh = _seeded(self.estimator, seed)
            folds = InnerFolds(patients, targets, classifies=targets.dtype.kind != "f")
            folds.install(fresh, guessing=guessing)
            groups = {"groups": patients} if "groups" in inspect.signature(fresh.fit).parameters else {}
            fitted = fresh.fit(self._given(features), targets, **groups)
            fitted = fresh if fitted is None else fitted
            folds.remove(fitted)
            if folds.leaking and folds.repeated:
                self._notice(
                    "inner_leak",
                    f"{folds.leaking[0]} holds out rows in a way that cannot keep a patient's samples "
                    "together, so its own choices may be poor. The test folds are not affected. Tune and "
                    "calibrate with a cv around the whole pipeline instead.",
                )
            return fitted

        if any(map(has_own_cv, parts_of(self.estimator))):
            with suppress(*_REFUSALS), _silent_if_it_fails():
                return fit(guessing=True)
        return fit(guessing=False)

    def _refusal(self, cause: Exception, where: str = "") -> InputError:
        lines = str(cause).strip().splitlines() or [type(cause).__name__]
        # A search quotes the tracebacks of all its fits, and only their last line says why.
        text = lines[-1] if "Traceback" in str(cause) else " ".join(str(cause).split())
        name = type(self.estimator).__name__
        return InputError(f"model: {name} cannot be fitted{where}: {text[:400].rstrip('.')}.")

    def predict_proba(self, samples: Samples) -> Floats:
        return self._predict_proba(samples.features())

    def _predict_proba(self, features: Floats) -> Floats:
        return self._predict(features)

    def _predict(self, features: Floats) -> Floats:
        try:
            return self._outputs(self.fitted["estimator"], self._given(features))
        except ValueError:
            if self.fitted["impute"] or "cutoffs" not in vars(self) or not np.isnan(features).any():
                raise
        # It refuses missing values, but its training fold had none.
        return self._predict(np.where(np.isnan(features), self.fitted["medians"], features))

    @staticmethod
    def _outputs(estimator: Any, features: Any) -> Floats:
        if hasattr(estimator, "predict_proba"):
            return np.asarray(estimator.predict_proba(features), dtype=np.float64)
        margins = np.asarray(estimator.decision_function(features), dtype=np.float64)
        if margins.ndim == 2:
            return softmax(margins, axis=1)
        adverse = 0.5 + np.arctan(margins) / np.pi  # a sigmoid would round large margins into ties
        return np.stack([1 - adverse, adverse], axis=1)

    def _given(self, features: Floats) -> Any:
        if self.fitted["impute"]:
            features = np.where(np.isnan(features), self.fitted["medians"], features)
        return (
            pd.DataFrame(features, columns=self.fitted["names"]) if self.fitted["named"] else features.copy()
        )

    def _notice(self, tag: str, text: str) -> None:
        if all(notice.tag != tag for notice in self.notices):
            self.notices.append(Notice(tag, text))

    def examine(self, test: Samples, scores: Floats, context: FitContext) -> Findings:
        names = self.fitted["names"]
        measures, drops = permutation_importance(
            self._predict_proba, test.features(), test, names, context.seed
        )
        arrays = {"importance": drops, "importance_names": np.array(measures)}
        return Findings(arrays=arrays, notices=self.notices, tuned=chosen_values(self.fitted["estimator"]))

    def save(self, folder: Path) -> None:
        try:
            save_estimators(folder / _FILE, self.fitted | {"cutoffs": self.cutoffs})
            with _as_in_the_main_process(self.fitted):
                load_estimators(folder / _FILE, None, foreign_types(folder / _FILE))
        except OSError:
            raise
        except Exception as error:  # skops refuses each kind of object in its own way
            cause = str(error.__cause__ or error).partition("\n")[0][:200].rstrip(".")
            raise CannotSave(f"only pickle could store this estimator ({cause})") from error

    def saved_settings(self, settings: dict[str, Any], folders: Sequence[Path]) -> dict[str, Any]:
        names = sorted({name for folder in folders for name in foreign_types(folder / _FILE)})
        types = [{"_target_": name, "_partial_": True} for name in names]
        kind = next(base for base in type(self).__mro__ if base.__module__.startswith("ctgexp."))
        return {"_target_": f"{kind.__module__}.{kind.__name__}", "types": types}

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
    for part in parts_of(fresh):  # splitters have no get_params
        shuffles = hasattr(type(part), "split") and getattr(part, "shuffle", True)
        if shuffles and attributes(part).get("random_state", seed) is None:
            part.random_state = seed
    return fresh


@contextmanager
def _silent_if_it_fails() -> Iterator[None]:
    """Drop the warnings of an attempt that another replaces. A search would print every traceback."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)


def _expects_fitted(part: Any) -> bool:
    state = attributes(part)
    return state.get("prefit") is True or (isinstance(state.get("cv"), str) and state["cv"] == "prefit")


@contextmanager
def _as_in_the_main_process(fitted: Any) -> Iterator[None]:
    """Lend a worker's `__main__` the definitions of a script or notebook, which reached it by value."""
    parts = parts_of(fitted) if parent_process() else ()
    kinds = (part if inspect.isclass(part) or inspect.isfunction(part) else type(part) for part in parts)
    main = vars(sys.modules["__main__"])
    lent = {
        kind.__qualname__: kind
        for kind in kinds
        if kind.__module__ == "__main__" and kind.__qualname__.isidentifier() and kind.__name__ not in main
    }
    main.update(lent)
    try:
        yield
    finally:
        for name in lent:
            del main[name]
