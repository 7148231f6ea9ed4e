"""Cross-validation splits of records and patients. They depend on the data, target and `cv.*` alone."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
from annotated_types import Ge, Gt, Le
from sklearn.model_selection import StratifiedKFold

from ctgexp.data.cohort import Entry
from ctgexp.data.targets import Outcomes
from ctgexp.errors import InputError, Reason, SettingError
from ctgexp.learners.samples import hold_out, worst_labels
from ctgexp.types import Count, Ints, Mask, Notice, ProperShare, Seed

FoldCount = Annotated[int, Ge(2)]


class LeakError(AssertionError):
    """A patient is on both sides of a split. This is a defect, never bad input."""


@dataclass(frozen=True)
class Split:
    """Positions of records; under a leaky protocol, of samples. Repeats and folds count from 0."""

    repeat: int
    fold: int
    train: Ints
    test: Ints
    title: str = ""  # such as the site that it tests

    @property
    def name(self) -> str:
        return f"repeat-{self.repeat}-fold-{self.fold}"


@dataclass(frozen=True, kw_only=True)
class Protocol(ABC):
    """What a YAML in `conf/cv` builds."""

    leaky: ClassVar[bool] = False
    stratified: ClassVar[bool] = True  # so that every test side must have every class
    repeats: Count = 1
    seed: Seed = 0
    train_share: Annotated[float, Gt(0), Le(1)] = 1.0

    @property
    @abstractmethod
    def description(self) -> str: ...

    @abstractmethod
    def test_sets(self, labels: Ints, groups: Ints, seed: int) -> Iterator[Mask]:
        """The test set of each fold of one repeat, stratified, with no group divided."""

    def splits(self, labels: Ints, groups: Ints) -> list[Split]:
        seeds = np.random.SeedSequence(self.seed).generate_state(self.repeats)
        return [
            self.thinned(Split(repeat, fold, np.flatnonzero(~test), np.flatnonzero(test)), labels, groups)
            for repeat, seed in enumerate(seeds)
            for fold, test in enumerate(self.test_sets(labels, groups, int(seed)))
        ]

    def split_records(self, outcomes: Outcomes) -> list[Split]:
        return self.splits(outcomes.labels, outcomes.patients)

    def thinned(self, split: Split, labels: Ints, groups: Ints) -> Split:
        """Keep `train_share` of each class's training groups. A larger share holds every smaller one."""
        if self.train_share == 1 or not len(split.train):
            return split
        worst, members = worst_labels(labels[split.train], groups[split.train])
        rng = np.random.default_rng([self.seed, split.repeat, split.fold])
        orders = [rng.permutation(np.flatnonzero(worst == label)) for label in np.unique(worst)]
        kept = np.concatenate([order[: max(1, round(self.train_share * len(order)))] for order in orders])
        return replace(split, train=split.train[np.isin(members, kept)])

    def why_unused(self, entry: Entry) -> Reason | None:
        """Give the reason for a record that is in no split, where that can happen."""
        return None

    def notices(self, known: set[str]) -> list[Notice]:
        """Say what is amiss for a data set with these ids."""
        return []


@dataclass(frozen=True, kw_only=True)
class RecordFolds(Protocol):
    folds: FoldCount = 5

    @property
    def description(self) -> str:
        return f"{self.repeats} × {self.folds} folds by {'image' if self.leaky else 'record'}"

    def test_sets(self, labels: Ints, groups: Ints, seed: int) -> Iterator[Mask]:
        worst, members = worst_labels(labels, groups)
        rarest = int(np.bincount(worst, minlength=2).min())
        if len(worst) < 4 or (rarest < 2 and len(worst) < len(labels)):
            raise InputError(
                f"the {len(labels):,} records belong to only {len(worst):,} patient{'s' * (len(worst) > 1)}, "
                f"{np.count_nonzero(worst):,} with an adverse outcome; copies of a recording are one. "
                "Folds keep a patient together, and need two of each kind at least. Check the column "
                "patient, and `ctgexp data check`."
            )
        if rarest < self.folds:
            raise SettingError(
                "cv.folds",
                self.folds,
                f"every fold needs each class, but the rarest has only {rarest} (records, or patients where "
                "they are named). Use "
                f"{'fewer folds, ' * (rarest > 1)}more records, or another target.",
            )
        for _, test in StratifiedKFold(self.folds, shuffle=True, random_state=seed).split(worst, worst):
            yield np.isin(members, test)


@dataclass(frozen=True, kw_only=True)
class Holdout(Protocol):
    test_share: ProperShare = 0.2

    @property
    def description(self) -> str:
        return f"{self.repeats} × {self.test_share:.0%} of {'images' if self.leaky else 'records'} held out"

    def test_sets(self, labels: Ints, groups: Ints, seed: int) -> Iterator[Mask]:
        yield hold_out(labels, groups, self.test_share, seed)


class LeakyImages(RecordFolds):
    """Folds over images, so that one birth is on both sides. It exists only to reproduce papers."""

    leaky: ClassVar[bool] = True


class LeakyHoldout(Holdout):
    """One split of images, which leaks as `LeakyImages` does."""

    leaky: ClassVar[bool] = True


def record_splits(protocol: Protocol, outcomes: Outcomes) -> list[Split]:
    """The splits that every model meets, for work outside ctgexp."""
    if protocol.leaky:
        raise InputError("this cv splits images, so records have no folds. Use cv=records.")
    return protocol.split_records(outcomes)


def refuse_overlap(train_patients: Ints, test_patients: Ints) -> None:
    if shared := len(np.intersect1d(train_patients, test_patients)):
        raise LeakError(f"{shared} records or patients are on both sides of a split")
