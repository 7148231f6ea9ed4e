"""What the scikit-learn learners share: preparing features, saving, and feature importance."""

import warnings
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from sklearn import config_context
from sklearn.exceptions import ConvergenceWarning
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from ctgexp.encoders.pipeline import Layout
from ctgexp.learners.base import Findings, FitContext, History, Learner
from ctgexp.learners.samples import Samples
from ctgexp.learners.tabular.array_files import load_arrays, load_format_1, save_arrays
from ctgexp.learners.tabular.array_models import as_arrays
from ctgexp.learners.tabular.estimator_files import load_estimators, naming_damage, save_estimators
from ctgexp.learners.tabular.importance import permutation_importance
from ctgexp.types import Floats, Mask, Notice

_ARRAYS = "estimators.safetensors"
_SKOPS = "estimators.skops"  # of format 1, and of users' subclasses


@dataclass(kw_only=True)
class Tabular(Learner):
    """A learner on feature vectors, which it imputes with the training fold's medians and standardises.

    Its threshold is the training fold's share of positives.
    """

    uses_one_thread: ClassVar[bool] = True
    fitted: dict[str, Any] = field(init=False, repr=False)  # name -> estimator or array
    cells: Mask = field(init=False, repr=False)  # the features that are cells of a map
    converged: bool = field(init=False, repr=False, default=True)

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("features",)

    @property
    def _is_ours(self) -> bool:
        """A user's subclass may fit any estimator, so it keeps scikit-learn's own objects."""
        return type(self).__module__.startswith("ctgexp.")

    @abstractmethod
    def _fit(self, features: Floats, train: Samples, seed: int) -> dict[str, Any]:
        """What becomes `fitted`. `cutoffs` and `cells` are already set."""

    @abstractmethod
    def _predict_proba(self, features: Floats) -> Floats: ...

    def fit(self, train: Samples, context: FitContext) -> History:
        self.cutoffs = np.bincount(train.labels, minlength=context.layout.classes) / len(train)
        self.cells, features = _cells(context.layout), train.features()
        scale = _fit_scale(features, self.cells)
        with self._noting_convergence(), config_context(skip_parameter_validation=self._is_ours):
            self.fitted = self._fit(scale.transform(features), train, context.seed) | {"scale": scale}
        if self._is_ours:
            self.fitted = as_arrays(self.fitted)
        return []

    def predict_proba(self, samples: Samples) -> Floats:
        return self._predict_proba(self._scaled(samples))

    def examine(self, test: Samples, scores: Floats, context: FitContext) -> Findings:
        names = context.layout.names["features"]
        measures, drops = permutation_importance(
            self._predict_proba, self._scaled(test), test, names, context.seed
        )
        text = "Training stopped at its limit before it converged. Raise model.iterations."
        return Findings(
            arrays={"importance": drops, "importance_names": np.array(measures)},
            notices=[] if self.converged else [Notice("not_converged", text)],
        )

    def save(self, folder: Path) -> None:
        save, name = (save_arrays, _ARRAYS) if self._is_ours else (save_estimators, _SKOPS)
        save(folder / name, self.fitted | {"cutoffs": self.cutoffs})

    def load(self, folder: Path, layout: Layout) -> None:
        self.cells, count = _cells(layout), layout.shapes["features"][0]
        is_skops = (folder / _SKOPS).exists() and not (folder / _ARRAYS).exists()
        path, read = (folder / _SKOPS, load_format_1) if is_skops else (folder / _ARRAYS, load_arrays)
        with naming_damage(path):
            self.fitted = read(path) if self._is_ours or not is_skops else load_estimators(path, count)
            self.cutoffs = self.fitted.pop("cutoffs")
            self._predict_proba(self.fitted["scale"].transform(np.zeros((1, count))))  # do its shapes fit?

    def _scaled(self, samples: Samples) -> Floats:
        return self.fitted["scale"].transform(samples.features())

    @contextmanager
    def _noting_convergence(self) -> Iterator[None]:
        """Turn scikit-learn's warning, which names none of our settings, into a notice on the run."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            yield
        for warning in caught:
            if issubclass(warning.category, ConvergenceWarning):
                self.converged = False
            elif "interrupted by user" in str(warning.message):  # MLPClassifier swallows Ctrl-C
                raise KeyboardInterrupt
            else:
                warnings.warn(warning.message, stacklevel=1)


def _cells(layout: Layout) -> Mask:
    return np.array(["@[" in name for name in layout.names["features"]])


def _fit_scale(features: Floats, cells: Mask) -> Pipeline:
    """Cells share one scale, or the noise of a nearly empty one would count as much as a full one."""
    scaler = StandardScaler()
    scale = make_pipeline(SimpleImputer(strategy="median", keep_empty_features=True), scaler).fit(features)
    if scaler.var_[cells].any():
        scaler.scale_[cells] = np.sqrt(scaler.var_[cells].mean())
    return scale
