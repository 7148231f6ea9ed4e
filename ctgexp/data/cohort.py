"""A data set: a small index in memory, and signals that are read again when they are needed."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

import numpy as np

from ctgexp.data.copies import Sketch
from ctgexp.data.record import FS, Meta, Record
from ctgexp.errors import InputError, Reason, list_problems
from ctgexp.system.parallel import parallel_map
from ctgexp.system.storage import fingerprint
from ctgexp.types import Notice


@dataclass(frozen=True)
class Entry:
    """What is known of a record without holding its signals."""

    id: str
    meta: Meta
    minutes: float
    signal_loss: float
    has_uc: bool
    digest: str
    joined_to: str | None = None  # the patient of a record with the same signals
    doubts: Sequence[str] = ()  # the reader's warnings about its file
    mhr_digest: int | None = None  # `digest` is stored, and so can never cover the maternal rate
    cut_at: int | None = None  # the sample at which the study's design ends it. The digests are of the whole
    sketch: Sketch | None = None  # by which a copy is recognised
    irregular: bool = False  # it has another rate, or marks lost signal otherwise than by NaN

    @classmethod
    def of(cls, record: Record) -> "Entry":
        has_uc = bool((record.uc > 0).any())
        mhr = None if record.mhr is None else zlib.crc32(np.nan_to_num(record.mhr).tobytes())
        known = record.id, record.meta, record.minutes, record.signal_loss, has_uc, record.digest()
        return cls(*known, mhr_digest=mhr, sketch=Sketch.of(record.fhr), irregular=_irregular(record))

    @property
    def patient(self) -> str:
        """The unit that no split may divide: the patient where the data names one, or else the record."""
        patient = self.meta.get("patient")
        own = f"record {self.id}" if patient is None else f"patient {str(patient).casefold()}"
        return self.joined_to or own


def _irregular(record: Record) -> bool:
    rates = [record.fhr] if record.mhr is None else [record.fhr, record.mhr]
    marked = any((rate <= 0).any() for rate in rates) or (record.uc == 0).any()
    return bool(record.fs != FS or marked or any(np.isinf(each).any() for each in (*rates, record.uc)))


@dataclass(frozen=True)
class Cohort:
    name: str
    entries: Sequence[Entry]  # sorted by id
    read: Callable[[str], Record]
    skipped: dict[str, str] = field(default_factory=dict)  # id -> why it could not be read
    notices: Sequence[Notice] = ()
    simulated: bool = False
    skipped_fields: dict[str, Meta] = field(default_factory=dict)  # what is known of the skipped records
    # What `Design.apply` found. These records stay among the entries, so that no other changes its fold.
    left_out: dict[str, str] = field(default_factory=dict)  # id -> why it takes no part
    untrained: dict[str, str] = field(default_factory=dict)  # id -> why it is only tested
    design: dict[str, str] = field(default_factory=dict)  # the settings behind them
    citations: Sequence[str] = ()  # what a paper that uses these records must cite

    @property
    def fingerprint(self) -> str:
        """Identify the ids and signals. Outcomes are part of the fingerprint of the folds."""
        return fingerprint([(entry.id, entry.digest) for entry in self.entries])


class Dataset(Protocol):
    """What a YAML in `conf/dataset` builds.

    It may have a method `field_names()`, by which a bad condition is refused before any signal is read.
    It may declare `citations`, which every run keeps, and a `download` for `ctgexp data fetch`.
    """

    def load(self) -> Cohort: ...


def read_entries(ids: Sequence[str], describe: Callable[[str], Entry]) -> tuple[list[Entry], dict[str, str]]:
    """The entries in the order of their ids, and why each other record cannot be read."""
    names = sorted(ids)
    found = dict(zip(names, parallel_map(partial(_or_why, describe), names, "Reading records"), strict=True))
    entries = [entry for entry in found.values() if isinstance(entry, Entry)]
    return entries, {
        name: Reason(reason, "the file cannot be read")
        for name, reason in found.items()
        if isinstance(reason, str)
    }


def _entry(read: Callable[[str], Record], record_id: str) -> Entry:
    return Entry.of(read(record_id))


def _or_why(describe: Callable[[str], Entry], record_id: str) -> Entry | str:
    try:
        return describe(record_id)
    except InputError as error:
        return str(error)


def index_records(
    ids: Sequence[str], read: Callable[[str], Record], source: str, *, skip_unreadable: bool, remedy: str
) -> tuple[list[Entry], dict[str, str]]:
    """Read every record once. Returns the entries and the unreadable ids, or refuses all of those at once."""
    entries, unreadable = read_entries(ids, partial(_entry, read))
    if unreadable and not (skip_unreadable and entries):
        raise InputError(
            f"{source}: {len(unreadable):,} of {len(ids):,} recordings cannot be read\n"
            f"{list_problems(list(unreadable.values()))}\n"
            f"{remedy}, or leave them out with dataset.skip_unreadable=true."
        )
    return entries, unreadable
