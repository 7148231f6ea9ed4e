"""What is predicted. Class 0 is normal, and higher classes are worse."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ctgexp.data.cohort import Entry
from ctgexp.data.fields import number
from ctgexp.data.record import Meta
from ctgexp.errors import InputError, Reason, SettingError
from ctgexp.types import Floats, Ints, Notice, Seed

NO_OUTCOMES = (
    "dataset: its records have no outcomes. In a folder, add outcomes.csv or outcomes.xlsx with the "
    "columns record and pH, or your own label; or name a table elsewhere with dataset.outcomes=FILE."
)
_BALANCED = Reason("left out to balance the classes (target.undersample)", "left out to balance the classes")


@dataclass(frozen=True)
class Outcomes:
    """The records that have an outcome, in the cohort's order."""

    entries: Sequence[Entry]
    labels: Ints
    values: Floats  # the measurement behind the label, such as pH; NaN where there is no single one
    classes: tuple[str, ...]
    excluded: dict[str, str]  # id -> reason

    @property
    def patients(self) -> Ints:
        """One number a record, equal for records of one patient."""
        return np.unique([entry.patient for entry in self.entries], return_inverse=True)[1]


@dataclass(frozen=True, kw_only=True)
class Target(ABC):
    """The outcome to predict. `shuffle` permutes it, as a control; `undersample` balances the classes."""

    shuffle: bool = False
    undersample: bool = False
    seed: Seed = 0

    @property
    @abstractmethod
    def description(self) -> str: ...

    @property
    @abstractmethod
    def fields(self) -> tuple[str, ...]:
        """The fields that the label is made from."""

    @abstractmethod
    def label(self, meta: Meta) -> int | None:
        """The class of a record, or None where its outcome is missing."""

    @property
    def classes(self) -> tuple[str, ...]:
        return "normal", "adverse"

    @property
    def notices(self) -> list[Notice]:
        text = "Control run: the outcomes are shuffled, so expect chance."
        return [Notice("shuffled", text)] if self.shuffle else []

    def value(self, meta: Meta) -> float:
        return number(meta, self.fields[0]) if len(self.fields) == 1 else math.nan

    def outcomes(self, entries: Sequence[Entry]) -> Outcomes:
        refuse_no_fields(entries)
        known = [entry for entry in entries if self.label(entry.meta) is not None]
        if not known:
            raise InputError(
                f"target: no record has the outcome for {self.description}. "
                "`ctgexp data check` lists the targets that this data supports."
            )
        missing = Reason(f"outcome is missing ({', '.join(self.fields)})", "the outcome is missing")
        excluded: dict[str, str] = {entry.id: missing for entry in entries if self.label(entry.meta) is None}
        labels = np.array([self.label(entry.meta) for entry in known])
        values = np.array([self.value(entry.meta) for entry in known])
        rng = np.random.default_rng(self.seed)
        if self.shuffle:
            order = rng.permutation(len(known))
            labels, values = labels[order], values[order]
        kept = undersample(labels, rng) if self.undersample else np.arange(len(known))
        for index in np.setdiff1d(np.arange(len(known)), kept):
            excluded[known[index].id] = _BALANCED
        return Outcomes([known[i] for i in kept], labels[kept], values[kept], self.classes, excluded)


@dataclass(frozen=True, kw_only=True)
class Threshold(Target):
    """Adverse when any field is `below` its limit, or `at_least` at it. Compared in float64."""

    below: dict[str, float] = field(default_factory=dict)
    at_least: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.fields:
            raise SettingError("below", self.below, "name a field and its limit, such as {pH: 7.15}.")

    @property
    def description(self) -> str:
        rules = [f"{name} < {limit:g}" for name, limit in self.below.items()]
        return " or ".join(rules + [f"{name} ≥ {limit:g}" for name, limit in self.at_least.items()])

    @property
    def fields(self) -> tuple[str, ...]:
        return *self.below, *self.at_least

    def label(self, meta: Meta) -> int | None:
        low = any(number(meta, name) < limit for name, limit in self.below.items())
        high = any(number(meta, name) >= limit for name, limit in self.at_least.items())
        if low or high:
            return 1
        return None if any(math.isnan(number(meta, name)) for name in self.fields) else 0


@dataclass(frozen=True, kw_only=True)
class PhGrades(Target):
    """Normal above `suspicious`, pathological at or below `pathological`, and suspicious between."""

    suspicious: float = 7.15
    pathological: float = 7.05

    def __post_init__(self) -> None:
        if self.pathological >= self.suspicious:
            problem = f"must be below suspicious, which is {self.suspicious:g}."
            raise SettingError("pathological", self.pathological, problem)

    @property
    def description(self) -> str:
        return f"pH ≤ {self.suspicious:g}, graded at ≤ {self.pathological:g}"

    @property
    def fields(self) -> tuple[str, ...]:
        return ("pH",)

    @property
    def classes(self) -> tuple[str, ...]:
        return "normal", "suspicious", "pathological"

    def label(self, meta: Meta) -> int | None:
        ph = number(meta, "pH")
        return None if math.isnan(ph) else (ph <= self.suspicious) + (ph <= self.pathological)


def refuse_no_fields(entries: Sequence[Entry]) -> None:
    """Refuse records without any field. A folder may lack outcomes until something needs them."""
    if not any(entry.meta for entry in entries):
        raise InputError(NO_OUTCOMES)


def undersample(labels: Ints, rng: np.random.Generator) -> Ints:
    """Draw sorted positions that keep as many of each class as the smallest has."""
    members = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    size = min(map(len, members))
    return np.sort(np.concatenate([rng.choice(group, size, replace=False) for group in members]))
