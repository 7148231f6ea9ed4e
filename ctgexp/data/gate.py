"""The one gate through which every cohort passes, whatever made it."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.data.cohort import Cohort, Dataset, Entry
from ctgexp.data.fields import HEADER_LABELS, RANGES, field_names, parse_field
from ctgexp.data.patients import doubt_other_ids, join_as_first_release, join_patients, with_patient
from ctgexp.data.record import Meta, Record
from ctgexp.data.resampling import as_read
from ctgexp.errors import InputError, SettingError, list_problems
from ctgexp.system.parallel import parallel_map
from ctgexp.types import Notice

GATE = 2  # the key `gate` of a new config. A stored one without the key has 1
_OUR_FIELDS = frozenset(HEADER_LABELS.values())
_OLD_GATE = Notice(
    "old_gate",
    "PATIENTS MAY LEAK: these folds are those of release 0.1.0 (gate=1), which takes some records of one "
    "patient, or copies of one recording, for different patients. A new run keeps them together.",
)


def admit(dataset: Dataset, version: int = GATE) -> Cohort:
    """Load a data set, give its fields and lost signal one form, and join each patient's records and copies.

    Patients decide the folds. So a run of release 0.1.0 asks for `version` 1, which does only what that did.
    """
    if version not in (1, GATE):
        raise SettingError("gate", version, f"give {GATE}, or 1 for the folds of release 0.1.0.")
    cohort = _checked(dataset.load(), type(dataset).__name__)
    if not cohort.simulated and not cohort.citations:  # `Auto` may have fallen back on the simulator
        cited = getattr(dataset, "citations", ())
        cohort = replace(cohort, citations=(cited,) if isinstance(cited, str) else tuple(cited))
    if version == 1:
        return _as_first_release(cohort)
    cohort = _with_regular_signals(_with_regular_fields(cohort))
    chosen = getattr(dataset, "patient_column", None) not in (None, "auto")
    entries, notices = join_patients(sorted(cohort.entries, key=lambda e: e.id), other_ids=not chosen)
    if cohort.name != "folder":  # whose table says so itself, with the setting that settles it
        notices += doubt_other_ids(entries)
    return replace(cohort, entries=entries, notices=list(dict.fromkeys([*cohort.notices, *notices])))


def _checked(cohort: Any, source: str) -> Cohort:
    if not isinstance(cohort, Cohort) or not all(isinstance(entry, Entry) for entry in cohort.entries):
        raise InputError(
            f"dataset: {source}.load() must return Cohort(name, [Entry.of(record), ...], read), with the "
            "classes of ctgexp.data.cohort."
        )
    if not cohort.entries:
        raise InputError(f"dataset: {source}.load() gave no records. Check where it looks for them.")
    refuse_bad_ids([entry.id for entry in cohort.entries])
    return cohort


def refuse_bad_ids(ids: Sequence[object]) -> None:
    counts = Counter(ids)
    problems = [f"{name} stands {count} times" for name, count in counts.items() if count > 1]
    problems += [f"the id {name!r} is no text" for name in counts if not isinstance(name, str)]
    if problems:
        raise InputError(f"dataset: correct these records\n{list_problems(problems)}")


def _as_first_release(cohort: Cohort) -> Cohort:
    entries, notices = cohort.entries, list(cohort.notices)
    if cohort.name in ("folder", "records in memory"):  # it joined nothing in any other data set
        entries, found = join_as_first_release(entries)
        notices += found
    now, _ = join_patients([replace(entry, meta=with_patient(entry.meta)) for entry in cohort.entries])
    pairs = {(new.patient, old.patient) for new, old in zip(now, entries, strict=True)}
    divided = len(pairs) > len({entry.patient for entry in now})
    return replace(cohort, entries=entries, notices=notices + [_OLD_GATE] * divided)


def _with_regular_fields(cohort: Cohort) -> Cohort:
    doubts: list[str] = []
    fields = {entry.id: _regular_fields(entry, doubts) for entry in cohort.entries}
    notices = list(cohort.notices)
    if doubts:
        text = f"Check these fields, which are taken as they are:\n{list_problems(doubts)}"
        notices.append(Notice("doubtful_fields", text))
    changed = {
        entry.id: fields[entry.id] for entry in cohort.entries if _differ(entry.meta, fields[entry.id])
    }
    entries = [replace(e, meta=changed[e.id]) if e.id in changed else e for e in cohort.entries]
    read = _Read(cohort.read, changed) if changed else cohort.read
    return replace(cohort, entries=entries, read=read, notices=notices)


def _regular_fields(entry: Entry, doubts: list[str]) -> Meta:
    """Give the fields as a table would. A field keeps the user's title too, since their code may read it."""
    fields: dict[str, Any] = {}
    meta = with_patient(entry.meta)
    for (title, given), name in zip(meta.items(), _names(tuple(meta)), strict=True):
        value = fields[title] = _plain(given)
        if name not in _OUR_FIELDS:
            continue
        low, high = RANGES.get(name, (-math.inf, math.inf))
        if isinstance(value, str) or (isinstance(value, int | float) and not low <= value <= high):
            try:
                value = parse_field(name, str(value))
            except InputError as error:
                doubts.append(f"{entry.id}  {error}")
        fields[name] = None if name == "second_stage_sample" and value == -1 else value
    return fields


@lru_cache(maxsize=256)
def _names(titles: tuple[str, ...]) -> list[str]:
    names = field_names(map(str, titles))
    return [names[str(title)] for title in titles]


def _plain(value: Any) -> Any:
    """Turn a value of NumPy or pandas into Python's, and each kind of blank into None."""
    if isinstance(value, np.floating | Decimal):
        value = float(str(value))  # 7.1 as a float32 is below 7.1
    elif isinstance(value, np.integer | np.bool_ | np.str_):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    blank = value is pd.NA or value is pd.NaT or (isinstance(value, str) and not value.strip())
    return None if blank else value


def _differ(given: Meta, regular: Meta) -> bool:
    return given.keys() != regular.keys() or any(given[name] is not regular[name] for name in given)


def _with_regular_signals(cohort: Cohort) -> Cohort:
    """Read again only what needs it, which no record from a file does."""
    stale = [entry.id for entry in cohort.entries if entry.irregular or entry.sketch is None]
    if not stale:
        return cohort
    read = partial(_read_regular, cohort.read)
    fresh = dict(zip(stale, parallel_map(partial(_entry, read), stale, "Checking records"), strict=True))
    entries = [
        replace(fresh[e.id], id=e.id, meta=e.meta, joined_to=e.joined_to, doubts=e.doubts)
        if e.id in fresh
        else e
        for e in cohort.entries
    ]
    return replace(cohort, entries=entries, read=read)


@dataclass(frozen=True)
class _Read:
    """Reads a record with the fields that the gate gave it."""

    read: Callable[[str], Record]
    fields: Mapping[str, Meta]

    def __call__(self, name: str) -> Record:
        record = self.read(name)
        return replace(record, meta={**record.meta, **self.fields[name]}) if name in self.fields else record


def _read_regular(read: Callable[[str], Record], name: str) -> Record:
    return as_read(read(name))


def _entry(read: Callable[[str], Record], name: str) -> Entry:
    try:
        return Entry.of(read(name))
    except InputError as error:
        raise InputError(f"dataset: record {name} cannot be used: {error}") from None
