"""A data set of records that are already in memory."""

from collections.abc import Iterable

from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.gate import refuse_bad_ids
from ctgexp.data.record import Record
from ctgexp.errors import InputError


class InMemory:
    def __init__(self, records: Iterable[Record]) -> None:
        given = list(records)
        if not given or not all(isinstance(record, Record) for record in given):
            raise InputError("dataset: give a list of ctgexp.Record, or an object with a method load().")
        refuse_bad_ids([record.id for record in given])
        self._records = {record.id: record for record in given}

    def __repr__(self) -> str:
        return f"{len(self._records):,} records"

    def load(self) -> Cohort:
        entries = [Entry.of(self._records[name]) for name in sorted(self._records)]
        return Cohort("records in memory", entries, self._records.__getitem__)
