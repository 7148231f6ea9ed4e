"""A data set of records that are already in memory."""

from collections import Counter
from collections.abc import Iterable

from ctgexp.data.cohort import Cohort, Entry, join_copies
from ctgexp.data.patients import join_spellings
from ctgexp.data.record import FS, Record
from ctgexp.errors import InputError, list_problems


class InMemory:
    def __init__(self, records: Iterable[Record]) -> None:
        given = list(records)
        if not given or not all(isinstance(record, Record) for record in given):
            raise InputError("dataset: give a list of ctgexp.Record, or an object with a method load().")
        counts = Counter(record.id for record in given)
        problems = [f"{name} stands {count} times" for name, count in counts.items() if count > 1]
        problems += [f"the id {name!r} is no text" for name in counts if not isinstance(name, str)]
        problems += [f"{r.id} is at {r.fs:g} Hz, not {FS:g}" for r in given if r.fs != FS]
        problems += [
            f"{r.id} has an FHR of 0: write NaN for lost signal" for r in given if (r.fhr == 0).any()
        ]
        if problems:
            raise InputError(f"dataset: correct these records\n{list_problems(problems)}")
        self._records = {record.id: record for record in given}

    def __repr__(self) -> str:
        return f"{len(self._records):,} records"

    def load(self) -> Cohort:
        entries, notices = join_spellings([Entry.of(self._records[name]) for name in sorted(self._records)])
        return Cohort(
            "records in memory", join_copies(entries)[0], self._records.__getitem__, notices=notices
        )
