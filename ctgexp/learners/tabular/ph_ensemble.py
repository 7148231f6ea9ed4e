"""Regression on the measurement behind the label, calibrated into a probability."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, MinLen
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVR

from ctgexp.errors import InputError
from ctgexp.learners.base import Findings, FitContext
from ctgexp.learners.samples import Samples
from ctgexp.learners.tabular.array_models import Forest, KernelRegression, as_arrays, gaussian_kernel
from ctgexp.learners.tabular.base import Tabular
from ctgexp.learners.tabular.inner_folds import assign_inner_folds
from ctgexp.types import Count, Floats, Positive, Share

_CLIP = 3  # standard deviations: one wild feature must not put a record far from all others
_TOLERANCE = 0.3  # standard deviations of the outcome that the kernel regression lets pass
_MAX_KERNEL_SAMPLES = 3000  # its cost grows with their square
_MAX_TREE_SAMPLES, _MAX_LEAVES = 10_000, 512


@dataclass(kw_only=True)
class PhEnsemble(Tabular):
    """Averages support vector regressions and extra trees. Inner folds choose `c`, and calibrate.

    A label says only on which side of a limit the pH fell, while the pH itself teaches with every record.
    Where the outcome has no single measurement, all learn the class instead.
    """

    c: Annotated[tuple[Positive, ...], MinLen(1)] | Positive = (0.25, 0.5, 1.0)
    gamma: Positive = 0.3
    trees: Count = 100
    min_leaf: Count = 3
    forest_share: Share = 0.1
    inner_folds: Annotated[int, Ge(2)] = 5

    def check(self, train: Samples) -> None:
        if len(np.unique(train.patients)) < 2:
            raise InputError("a training fold holds one patient, and inner folds need two. Use more records.")

    def _fit(self, features: Floats, train: Samples, seed: int) -> dict[str, Any]:
        features, outcome = self._clip(features), train.severity()
        folds, candidates = assign_inner_folds(train, self.inner_folds, seed), np.atleast_1d(self.c).tolist()
        by_kernel, by_forest = np.empty((len(candidates), len(train))), np.empty(len(train))
        for held in (folds == fold for fold in np.unique(folds)):
            rest = features[~held], outcome[~held]
            by_forest[held] = self._forest(*rest, -(-self.trees // 3), seed).predict(features[held])
            by_kernel[:, held] = [
                self._average(kernels, features[held]) for kernels in self._kernels(*rest, candidates, seed)
            ]
        unseen = self._blend(by_kernel, by_forest)
        best = int(((unseen - outcome) ** 2).mean(axis=1).argmin())
        return {
            "kernels": self._kernels(features, outcome, [candidates[best]], seed)[0],
            "forest": self._forest(features, outcome, self.trees, seed),
            "calibration": LogisticRegression(C=100).fit(unseen[best, :, None], train.labels),
            "c": np.array([candidates[best]]),
        } | ({"severity_scale": train.severity_scale()} if train.measured else {})

    def _predict_proba(self, features: Floats) -> Floats:
        return self.fitted["calibration"].predict_proba(self._severity(features)[:, None])

    def predict_value(self, samples: Samples) -> Floats | None:
        if "severity_scale" not in self.fitted:  # nor has a model of an earlier release
            return None
        centre, unit = self.fitted["severity_scale"]
        return centre + unit * self._severity(self._scaled(samples))

    def examine(self, test: Samples, scores: Floats, context: FitContext) -> Findings:
        tuned = {"c": self.fitted["c"].item()} if np.size(self.c) > 1 and "c" in self.fitted else {}
        return replace(super().examine(test, scores, context), tuned=tuned)

    def _severity(self, features: Floats) -> Floats:
        features = self._clip(features)
        return self._blend(
            self._average(self.fitted["kernels"], features), self.fitted["forest"].predict(features)
        )

    def _clip(self, features: Floats) -> Floats:
        return np.where(self.cells, features, features.clip(-_CLIP, _CLIP))

    def _views(self, features: Floats) -> list[Floats]:
        """Measures and cells get a regression each: in one kernel, the many cells would drown the rest."""
        return [features[:, columns] for columns in (~self.cells, self.cells) if columns.any()]

    def _average(self, kernels: Sequence[KernelRegression], features: Floats) -> Floats:
        views = zip(kernels, self._views(features), strict=True)
        return np.mean([kernel.predict(view) for kernel, view in views], axis=0)

    def _blend(self, by_kernel: Floats, by_forest: Floats) -> Floats:
        return (1 - self.forest_share) * by_kernel + self.forest_share * by_forest

    def _kernels(
        self, features: Floats, outcome: Floats, candidates: Sequence[float], seed: int
    ) -> list[list[KernelRegression]]:
        """(candidates for `c`, views). They share each view's kernel matrix, which is most of the work."""
        some = np.sort(np.random.default_rng(seed).permutation(len(outcome))[:_MAX_KERNEL_SAMPLES])
        fitted: list[list[KernelRegression]] = [[] for _ in candidates]
        for view in self._views(features[some]):
            gamma = np.array([self.gamma / view.shape[1]])
            matrix = gaussian_kernel(view, view, gamma)
            for kernels, c in zip(fitted, candidates, strict=True):
                svr = SVR(kernel="precomputed", C=c, epsilon=_TOLERANCE).fit(matrix, outcome[some])
                kernels.append(KernelRegression(view[svr.support_], svr.dual_coef_[0], svr.intercept_, gamma))
        return fitted

    def _forest(self, features: Floats, outcome: Floats, trees: int, seed: int) -> Forest:
        many = len(outcome) > _MAX_TREE_SAMPLES
        forest = ExtraTreesRegressor(
            trees,
            min_samples_leaf=self.min_leaf,
            max_features=0.2,
            max_leaf_nodes=_MAX_LEAVES,
            bootstrap=many,
            max_samples=_MAX_TREE_SAMPLES if many else None,
            random_state=seed,
        )
        return as_arrays(forest.fit(features, outcome))
