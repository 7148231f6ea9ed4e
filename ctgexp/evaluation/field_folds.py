"""Folds that the data dictate: by site, by time, or from a file."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ctgexp.data.cohort import Entry
from ctgexp.data.condition import comparable, find_field
from ctgexp.data.readers.record_tables.fold_table import FoldTable, read_folds
from ctgexp.data.targets import Outcomes
from ctgexp.errors import Reason, SettingError, name_choices
from ctgexp.evaluation.folds import Protocol, Split
from ctgexp.system.storage import sha256_of
from ctgexp.types import Ints, Mask, Notice

_MOST_GROUPS = 100


@dataclass(frozen=True, kw_only=True)
class FieldProtocol(Protocol):
    """Folds that are not drawn. With `drop_shared`, no record of a test patient is trained on."""

    stratified: ClassVar[bool] = False
    drop_shared: bool = False

    @abstractmethod
    def _divide(self, entries: Sequence[Entry]) -> Iterator[Split]: ...

    def test_sets(self, labels: Ints, groups: Ints, seed: int) -> Iterator[Mask]:
        raise NotImplementedError("these folds need the records' fields: call split_records")

    def split_records(self, outcomes: Outcomes) -> list[Split]:
        patients, splits = outcomes.patients, list(self._divide(outcomes.entries))
        if self.drop_shared:
            splits = [
                replace(s, train=s.train[~np.isin(patients[s.train], patients[s.test])]) for s in splits
            ]
        return [self.thinned(split, outcomes.labels, patients) for split in splits]


def _values(entries: Sequence[Entry], title: str) -> list[Any]:
    fields = {name for entry in entries for name in entry.meta}
    if (name := find_field(title, fields)) is None:
        raise SettingError("cv.by", title, f"the records have no such field. {name_choices(title, fields)}")
    return [None if (value := entry.meta.get(name)) != value else value for entry in entries]


def _shown(value: Any) -> str:
    return value.strip() if isinstance(value, str) else f"{value:.10g}"


@dataclass(frozen=True, kw_only=True)
class Groups(FieldProtocol):
    """Tests on each value of the field `by` in turn, such as each site, and trains on the others."""

    by: str

    @property
    def description(self) -> str:
        return f"each {self.by} held out in turn"

    def why_unused(self, entry: Entry) -> Reason:
        return Reason(f"{self.by} unknown")

    def _divide(self, entries: Sequence[Entry]) -> Iterator[Split]:
        values = _values(entries, self.by)
        titles = {comparable(value): _shown(value) for value in reversed(values) if value is not None}
        if not 2 <= len(titles) <= _MOST_GROUPS:
            problem = f"it has {len(titles):,} different values. Name a field with 2 to {_MOST_GROUPS}."
            raise SettingError("cv.by", self.by, problem)
        order = {key: fold for fold, key in enumerate(sorted(titles, key=lambda k: (isinstance(k, str), k)))}
        folds = np.array([-1 if value is None else order[comparable(value)] for value in values])
        for key, fold in order.items():
            train, test = (folds != fold) & (folds >= 0), folds == fold
            yield Split(0, fold, np.flatnonzero(train), np.flatnonzero(test), titles[key])


@dataclass(frozen=True, kw_only=True)
class Temporal(FieldProtocol):
    """Trains on the records whose field `by` lies before `test_from`, and tests on the rest."""

    by: str
    test_from: float | str  # a number, such as a year, or a date as 2020-06-01

    @property
    def description(self) -> str:
        return f"trained before {self.by} {_shown(self.test_from)}, and tested from then"

    def why_unused(self, entry: Entry) -> Reason:
        return Reason(f"{self.by} unknown")

    def _divide(self, entries: Sequence[Entry]) -> Iterator[Split]:
        values = _values(entries, self.by)
        late = [None if v is None else self._is_late(v, e.id) for v, e in zip(values, entries, strict=True)]
        train, test = (np.flatnonzero([each is side for each in late]) for side in (False, True))
        if not (len(train) and len(test)):
            problem = f"no record has a {self.by} {'from then on' if len(train) else 'before it'}. Move it."
            raise SettingError("cv.test_from", _shown(self.test_from), problem)
        yield Split(0, 0, train, test)

    def _is_late(self, value: Any, record: str) -> bool:
        time, first = comparable(value), comparable(self.test_from)
        try:
            if not isinstance(time, str):
                return bool(time >= float(first))
            day = date.fromisoformat(time[:10])
            return day >= date.fromisoformat(first) if isinstance(first, str) else day.year >= first
        except ValueError:
            raise SettingError(
                "cv.test_from",
                _shown(self.test_from),
                f"it cannot be compared with {_shown(value)[:40]!r}, the {self.by} of record {record}. Write "
                "both as numbers, or as dates such as 2020-06-01.",
            ) from None


@dataclass(frozen=True, kw_only=True)
class Given(FieldProtocol):
    """Takes the folds from a table with the columns record and fold, and optionally repeat."""

    path: str

    @cached_property
    def _table(self) -> FoldTable:
        return read_folds(Path(self.path).expanduser())

    @property
    def description(self) -> str:
        repeats, folds = len(self._table.repeats), len(self._table.names[0])
        return f"{repeats} × {folds} given folds [{sha256_of(Path(self.path).expanduser())[:6]}]"

    def why_unused(self, entry: Entry) -> Reason:
        return Reason("it is not in the given split")

    def notices(self, known: set[str]) -> list[Notice]:
        absent = sorted(self._table.repeats[0].keys() - known)
        text = f"{len(absent):,} records of the split are not in the data, such as {', '.join(absent[:3])}."
        return [Notice("other_split", text)] if absent else []

    def _divide(self, entries: Sequence[Entry]) -> Iterator[Split]:
        if not any(entry.id in self._table.repeats[0] for entry in entries):
            problem = f"none of its ids is that of a record, such as {entries[0].id}. Match them exactly."
            raise SettingError("cv.path", self.path, problem)
        for repeat, (folds, names) in enumerate(zip(self._table.repeats, self._table.names, strict=True)):
            own = np.array([folds.get(entry.id, "") for entry in entries])
            for fold, name in enumerate(names):
                yield Split(
                    repeat, fold, np.flatnonzero((own != name) & (own != "")), np.flatnonzero(own == name)
                )
