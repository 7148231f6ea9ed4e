"""The four classifiers of Alkanan's thesis (Tokyo University of Technology, 2022, chapter 2)."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from ctgexp.learners.samples import Samples
from ctgexp.learners.tabular.base import Tabular
from ctgexp.types import Count, Floats, Ints, NonNegative, Positive

_NEIGHBOURS = 5


@dataclass(kw_only=True)
class _Resampled(Tabular):
    """Resamples, and fits one estimator.

    `undersample` cuts each class to that many times the rarest, and `smote` then fills each up to the
    largest. Scoring undoes the shift in the classes' shares, so a score estimates the real probability.
    """

    undersample: Annotated[float, Ge(1)] | None = 2
    smote: bool = True

    @abstractmethod
    def _estimate(self, features: Floats, labels: Ints, seed: int) -> Any:
        """A fitted estimator that has `predict_proba`."""

    def _fit(self, features: Floats, train: Samples, seed: int) -> dict[str, Any]:
        features, labels = self._resample(features, train.labels, seed)
        shift = self.cutoffs / (np.bincount(labels) / len(labels))
        return {"estimator": self._estimate(features, labels, seed), "shift": shift}

    def _predict_proba(self, features: Floats) -> Floats:
        scores = self.fitted["estimator"].predict_proba(features) * self.fitted["shift"]
        return scores / scores.sum(axis=1, keepdims=True)

    def _resample(self, features: Floats, labels: Ints, seed: int) -> tuple[Floats, Ints]:
        from imblearn.over_sampling import SMOTE, RandomOverSampler  # scoring has no need of these
        from imblearn.under_sampling import RandomUnderSampler

        counts = np.bincount(labels)
        if self.undersample is not None:
            sizes = dict(enumerate(np.minimum(counts, round(self.undersample * counts.min()))))
            cut = RandomUnderSampler(sampling_strategy=sizes, random_state=seed)
            features, labels = cut.fit_resample(features, labels)
        if self.smote:
            neighbours = min(_NEIGHBOURS, int(counts.min()) - 1)  # a lone sample can only be copied
            fill = SMOTE(k_neighbors=neighbours) if neighbours else RandomOverSampler()
            features, labels = fill.set_params(random_state=seed).fit_resample(features, labels)
        return features, labels


@dataclass(kw_only=True)
class Svm(_Resampled):
    """Linear, with balanced class weights. Platt's sigmoid turns its margin into a score."""

    c: Positive = 0.01
    iterations: Count = 100_000

    def _estimate(self, features: Floats, labels: Ints, seed: int) -> Any:
        # liblinear's time grows in line with the samples, and libsvm's with their square.
        svm = LinearSVC(
            C=self.c, loss="hinge", class_weight="balanced", max_iter=self.iterations, random_state=seed
        )
        everything = np.arange(len(labels))  # a split would put synthetic samples opposite their parents
        return CalibratedClassifierCV(svm, cv=[(everything, everything)], ensemble=True).fit(features, labels)


@dataclass(kw_only=True)
class RandomForest(_Resampled):
    """A random forest. `max_leaves` bounds the size of a saved model, however large the cohort."""

    trees: Count = 100
    max_depth: Count | None = 40
    max_leaves: Annotated[int, Ge(2)] | None = 1024
    min_leaf: Count = 1

    def _estimate(self, features: Floats, labels: Ints, seed: int) -> Any:
        return RandomForestClassifier(
            self.trees,
            max_depth=self.max_depth,
            max_leaf_nodes=self.max_leaves,
            min_samples_leaf=self.min_leaf,
            random_state=seed,
        ).fit(features, labels)


@dataclass(kw_only=True)
class DecisionTree(_Resampled):
    max_depth: Count | None = 6
    criterion: Literal["gini", "entropy"] = "gini"
    min_leaf: Count = 1

    def _estimate(self, features: Floats, labels: Ints, seed: int) -> Any:
        return DecisionTreeClassifier(
            criterion=self.criterion,
            max_depth=self.max_depth,
            min_samples_leaf=self.min_leaf,
            random_state=seed,
        ).fit(features, labels)


@dataclass(kw_only=True)
class Ann(_Resampled):
    """A perceptron with ReLU layers, trained with Adam for up to `iterations` epochs."""

    hidden: tuple[Count, ...] = (45, 45)
    lr: Positive = 1e-3
    weight_decay: NonNegative = 1e-4
    iterations: Count = 1000

    def _estimate(self, features: Floats, labels: Ints, seed: int) -> Any:
        network = MLPClassifier(
            self.hidden,
            alpha=self.weight_decay,
            learning_rate_init=self.lr,
            max_iter=self.iterations,
            random_state=seed,
        ).fit(features, labels)
        # Adam's state is of no use for scoring, and would have to be trusted on loading.
        del network._optimizer
        return network
