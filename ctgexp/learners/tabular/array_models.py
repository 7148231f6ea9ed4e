"""Fitted tabular models as plain arrays, which no version of a library can spoil.

Each predicts as the scikit-learn estimator that it was taken from, under the same method's name.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, softmax

from ctgexp.types import Floats, Ints

_CELLS_AT_ONCE = 1 << 16  # of a (rows, trees) or (rows, support vectors) table: it then stays in the cache
_LEVELS_AT_ONCE = 4  # that all paths descend before those at a leaf are set aside


@dataclass(frozen=True)
class Scale:
    medians: Floats
    mean: Floats
    spread: Floats

    def transform(self, features: Floats) -> Floats:
        if np.isinf(features).any():
            raise ValueError("a feature is infinite")
        return (np.where(np.isnan(features), self.medians, features) - self.mean) / self.spread


@dataclass(frozen=True)
class Perceptron:
    """A multilayer perceptron; with one layer, a logistic regression."""

    weights: list[Floats]  # each (inputs, outputs)
    biases: list[Floats]

    def predict_proba(self, features: Floats) -> Floats:
        for layer, (weights, biases) in enumerate(zip(self.weights, self.biases, strict=True)):
            features = (np.maximum(features, 0) if layer else features) @ weights + biases
        return _both_classes(expit(features)) if features.shape[1] == 1 else softmax(features, axis=1)


@dataclass(frozen=True)
class CalibratedMargins:
    """Linear margins, one class against the rest, through Platt's sigmoids."""

    weights: Floats  # (features, margins)
    biases: Floats
    slopes: Floats
    offsets: Floats

    def predict_proba(self, features: Floats) -> Floats:
        scores = expit(-(self.slopes * (features @ self.weights + self.biases) + self.offsets))
        if scores.shape[1] == 1:
            return _both_classes(scores)
        scores[~scores.any(axis=1)] = 1
        return scores / scores.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class KernelRegression:
    vectors: Floats  # (support vectors, features)
    weights: Floats
    bias: Floats
    gamma: Floats

    def predict(self, features: Floats) -> Floats:
        parts = _batches(features, len(self.vectors))
        sums = [gaussian_kernel(part, self.vectors, self.gamma) @ self.weights for part in parts]
        return np.concatenate(sums) + self.bias


@dataclass(frozen=True)
class Forest:
    """The nodes of all its trees, end to end. Both children of a leaf are that leaf."""

    roots: Ints
    children: Ints  # (nodes, 2): at most the threshold, and above it
    feature: Ints
    threshold: Floats
    value: Floats  # (nodes, classes), or one column for a regression

    def __post_init__(self) -> None:
        nodes = np.arange(len(self.children))[:, None]
        onward = ((self.children > nodes) & (self.children < len(nodes))).all(axis=1)
        sound = onward | (self.children == nodes).all(axis=1)  # so every path ends
        if not (sound.all() and len(self.roots) and min(self.roots.min(), self.feature.min()) >= 0):
            raise ValueError("a tree points outside itself")

    def predict(self, features: Floats) -> Floats:
        return self.predict_proba(features)[:, 0]

    def predict_proba(self, features: Floats) -> Floats:
        if self.feature.max() >= features.shape[1]:
            raise ValueError("a tree points outside the features")
        parts = _batches(features.astype(np.float32), len(self.roots))  # the precision that it was grown in
        return np.concatenate([self.value.take(self._leaves(part), axis=0).mean(axis=0) for part in parts])

    def _leaves(self, features: Floats) -> Ints:
        """(trees, rows). All paths go down together, a level at a time."""
        cells, children, feature = features.ravel(), *self._as_indices
        leaves = np.repeat(self.roots.astype(np.intp), len(features))
        rows = np.tile(np.arange(len(features)) * features.shape[1], len(self.roots))
        nodes, paths = leaves, np.arange(len(leaves))
        while len(paths):
            for _ in range(_LEVELS_AT_ONCE):
                above = cells.take(rows + feature.take(nodes)) > self.threshold.take(nodes)
                nodes = children.take(2 * nodes + above)
            leaves[paths] = nodes
            going = np.flatnonzero(children.take(2 * nodes) != nodes)
            nodes, rows, paths = nodes.take(going), rows.take(going), paths.take(going)
        return leaves.reshape(len(self.roots), -1)

    @cached_property
    def _as_indices(self) -> tuple[Ints, Ints]:
        return self.children.astype(np.intp).ravel(), self.feature.astype(np.intp)


KINDS = {kind.__name__: kind for kind in (Scale, Perceptron, CalibratedMargins, KernelRegression, Forest)}


def gaussian_kernel(rows: Floats, columns: Floats, gamma: Floats | float) -> Floats:
    exponent = rows @ columns.T
    exponent *= 2
    exponent -= np.einsum("ij,ij->i", rows, rows)[:, None]
    exponent -= np.einsum("ij,ij->i", columns, columns)
    exponent *= gamma
    return np.exp(exponent, out=exponent)


def as_arrays(fitted: Any) -> Any:
    """Convert an estimator that one of our learners fits, or its attributes from a format 1 file."""
    if isinstance(fitted, dict):
        return {name: as_arrays(part) for name, part in fitted.items()}
    if isinstance(fitted, list):
        return [as_arrays(part) for part in fitted]
    if isinstance(fitted, (np.ndarray, *KINDS.values())):
        return fitted
    match getattr(fitted, "class_name", type(fitted).__name__):
        case "Pipeline":
            (_, imputer), (_, scaler) = fitted.steps
            return Scale(imputer.statistics_, scaler.mean_, scaler.scale_)
        case "MLPClassifier":
            return Perceptron(list(fitted.coefs_), list(fitted.intercepts_))
        case "LogisticRegression":
            return Perceptron([fitted.coef_.T], [fitted.intercept_])
        case "CalibratedClassifierCV":
            (only,) = fitted.calibrated_classifiers_
            slopes, offsets = np.array([(each.a_, each.b_) for each in only.calibrators], dtype=float).T
            return CalibratedMargins(only.estimator.coef_.T, only.estimator.intercept_, slopes, offsets)
        case "SVR":
            gamma = np.array([fitted.gamma], dtype=float)
            return KernelRegression(fitted.support_vectors_, fitted.dual_coef_[0], fitted.intercept_, gamma)
        case "DecisionTreeClassifier":
            return _forest([fitted.tree_])
        case "RandomForestClassifier" | "ExtraTreesRegressor":
            return _forest([tree.tree_ for tree in fitted.estimators_])
        case other:
            raise ValueError(f"{other} is no estimator of ours")


def _forest(trees: list[Any]) -> Forest:
    def joined(name: str) -> Any:
        return np.concatenate([getattr(tree, name) for tree in trees])

    sizes = [len(tree.feature) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    children = np.stack([joined("children_left"), joined("children_right")], axis=1)
    leaf = children[:, :1] == -1
    children = np.where(leaf, np.arange(len(leaf))[:, None], children + np.repeat(roots, sizes)[:, None])
    feature = np.where(leaf[:, 0], 0, joined("feature"))
    roots, children, feature = (array.astype(np.int32) for array in (roots, children, feature))
    return Forest(roots, children, feature, joined("threshold"), joined("value")[:, 0])


def _batches(features: Floats, width: int) -> Iterator[Floats]:
    rows = max(64, _CELLS_AT_ONCE // max(width, 1))
    return (features[first : first + rows] for first in range(0, max(len(features), 1), rows))


def _both_classes(adverse: Floats) -> Floats:
    return np.hstack([1 - adverse, adverse])
