"""Folds inside a training fold, which keep patients apart: ours, and those of a user's estimator.

scikit-learn hands `groups` only to an outermost search, or with metadata routing to some nested ones. So each
`cv` is replaced by a splitter that finds out for itself which rows of the training fold it is given.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from sklearn.model_selection import StratifiedShuffleSplit, check_cv
from sklearn.utils.multiclass import type_of_target

from ctgexp.learners.object_graph import attributes, is_a, parts_of
from ctgexp.learners.samples import Samples, worst_labels
from ctgexp.types import Ints

Sides = tuple[Ints, Ints]  # the positions to train on, and to test on


def assign_inner_folds(train: Samples, folds: int, seed: int) -> Ints:
    """Assign each sample an inner fold. Patients are dealt out by class, so a class of one is no error."""
    worst, members = worst_labels(train.labels, train.patients)
    order = np.lexsort([np.random.default_rng(seed).random(len(worst)), worst])
    return (np.argsort(order) % folds)[members]


class InnerFolds:
    """Keeps patients apart during one fit of an estimator, on rows with these `patients` and `targets`."""

    def __init__(self, patients: Ints, targets: Any, *, classifies: bool) -> None:
        self.patients, self.classifies = patients, classifies
        self.repeated = len(np.unique(patients)) < len(patients)
        self.leaking: list[str] = []  # the estimators whose inner splits divided a patient
        self._targets = pd.factorize(targets)[0]
        self._subsets: dict[int, dict[bytes, Ints]] = defaultdict(dict)  # by length: the rows of each side
        self._remember(np.arange(len(patients)))

    def install(self, estimator: Any, *, guessing: bool) -> None:
        """Replace each `cv` in an unfitted clone.

        With `guessing`, also a whole number under that name in a class that is not scikit-learn's.
        """
        for part in list(parts_of(estimator)):
            if "cv" not in attributes(part) or isinstance(cv := part.cv, str | _PatientFolds):
                continue
            if is_a(part, "_RepeatedSplits") or not (self.repeated or hasattr(cv, "split")):
                continue
            if has_own_cv(part) and not guessing:
                self.leaking.append(type(part).__name__)
            elif has_own_cv(part) or hasattr(cv, "split") or _takes_splitter(part):
                part.cv = _PatientFolds(part, self)

    def remove(self, estimator: Any) -> None:
        """Give a fitted estimator its own splitters back, so that it holds no patients and can be saved."""
        for part in list(parts_of(estimator)):
            state = attributes(part)
            state.update({name: cv.given for name, cv in state.items() if isinstance(cv, _PatientFolds)})
            if self.repeated and _splits_by_itself(part):
                self.leaking.append(type(part).__name__)

    def find(self, count: int, targets: Any) -> list[Ints]:
        """List the subsets handed out so far that could be these `count` rows, going by their targets.

        Those may be recoded on the way, so rows with equal targets need only still have equal ones.
        """
        candidates = list(self._subsets[count].values())
        if targets is None:
            return candidates
        codes = pd.factorize(targets)[0]
        return [rows for rows in candidates if _determines(self._targets[rows], codes)]

    def groups(self, candidates: list[Ints]) -> Ints:
        """Give each row's patient. Rows that share one under any candidate stay together."""
        if len(candidates) == 1:
            return self.patients[candidates[0]]
        count = len(candidates[0])
        found = (
            np.unique(self.patients[rows], return_index=True, return_inverse=True) for rows in candidates
        )
        firsts = np.concatenate([first[members] for _, first, members in found])
        links = coo_array((np.ones(len(firsts)), (np.arange(len(firsts)) % count, firsts)), (count, count))
        return connected_components(links, directed=False)[1]

    def hand_out(self, candidates: list[Ints], splits: list[Sides]) -> None:
        for rows in candidates:
            for train, _ in splits:
                self._remember(rows[train])

    def _remember(self, rows: Ints) -> None:
        self._subsets[len(rows)][rows.tobytes()] = rows


class _PatientFolds:
    """Splits as the user's `cv` would, with whole patients in place of rows where it would divide one."""

    def __init__(self, owner: Any, folds: InnerFolds) -> None:
        self.given, self._name, self._folds = owner.cv, type(owner).__name__, folds
        self._splitter = owner.cv
        if isinstance(owner.cv, float):  # TunedThresholdClassifierCV's share of one split
            seed = getattr(owner, "random_state", None)
            self._splitter = StratifiedShuffleSplit(1, test_size=owner.cv, random_state=seed)

    def __deepcopy__(self, memo: object) -> Self:
        return self  # every clone must know the subsets that an outer splitter has handed out

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return check_cv(self._splitter).get_n_splits() if X is None else len(list(self.split(X, y)))

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[Sides]:
        folds, count = self._folds, X.shape[0] if hasattr(X, "shape") else len(X)
        targets = np.ravel(y) if y is not None and np.size(y) == count else None
        classifies = folds.classifies and targets is not None and type_of_target(targets) != "continuous"
        splitter = check_cv(self._splitter, targets, classifier=classifies)
        if not folds.repeated:
            return iter(_quietly(splitter, X, y, folds.patients if count == len(folds.patients) else None))
        candidates = folds.find(count, targets)
        splits = _apart(splitter, X, targets, folds.groups(candidates)) if candidates else None
        if splits is None:  # the rows were resampled on the way here, or the user fixed the splits
            folds.leaking.append(self._name)
            splits = _quietly(splitter, X, y, None)
        folds.hand_out(candidates, splits)
        return iter(splits)


def has_own_cv(part: Any) -> bool:
    """Tell whether this has a number of folds as its `cv`, and may or may not take a splitter there."""
    return type(attributes(part).get("cv")) is int and not _takes_splitter(part)


def _takes_splitter(part: Any) -> bool:
    return "cv_object" in getattr(type(part), "_parameter_constraints", {}).get("cv", ())


def _splits_by_itself(part: Any) -> bool:
    """Tell whether a fitted estimator held out rows in a way that no `cv` of ours governs."""
    state = attributes(part)
    stops_early = state.get("early_stopping") is True or state.get("do_early_stopping_")
    boosts = is_a(part, "BaseGradientBoosting") and state["n_iter_no_change"]
    tunes_cv = any(name.rpartition("__")[2] == "cv" for name in state.get("best_params_") or ())
    return bool(stops_early or boosts or tunes_cv or state.get("probability") is True)


def _apart(splitter: Any, features: Any, targets: Any, patients: Ints) -> list[Sides] | None:
    """Split with no patient on both sides. None if this splitter cannot."""
    splits = []
    with warnings.catch_warnings(action="ignore"):  # that it has no use for groups
        for train, test in splitter.split(features, targets, patients):
            if np.isin(patients[test], patients[train]).any():
                break
            splits.append((train, test))
        else:
            return splits
    if is_a(splitter, "PredefinedSplit", "_CVIterableWrapper"):  # their positions are those of rows
        return None
    members, names = pd.factorize(patients)
    worst = None if targets is None else pd.Series(targets).groupby(members).max().to_numpy()
    splits = _quietly(splitter, np.zeros((len(names), 1)), worst, None)
    if any(np.max(np.r_[train, test]) >= len(names) or np.isin(test, train).any() for train, test in splits):
        return None
    return [
        (np.flatnonzero(np.isin(members, train)), np.flatnonzero(np.isin(members, test)))
        for train, test in splits
    ]


def _quietly(splitter: Any, features: Any, targets: Any, groups: Ints | None) -> list[Sides]:
    """List the splits. Without `groups`, each row is its own."""
    groups = np.arange(np.shape(features)[0]) if groups is None else groups
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        return list(splitter.split(features, targets, groups))


def _determines(codes: Ints, others: Ints) -> bool:
    """Tell whether equal `codes` always have equal `others`."""
    _, first, members = np.unique(codes, return_index=True, return_inverse=True)
    return bool((others[first][members] == others).all())
