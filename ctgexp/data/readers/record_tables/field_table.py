"""A table of outcomes and clinical fields, with one row a recording."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from ctgexp.data.fields import RANGES, field_name, parse_field
from ctgexp.data.readers.files import naming
from ctgexp.data.readers.options import DEFAULTS, ReadOptions
from ctgexp.data.readers.record_tables.record_ids import Ids
from ctgexp.data.readers.record_tables.record_rows import RecordRows, scan_rows
from ctgexp.data.readers.tables.thousands import decimal_marks
from ctgexp.data.readers.tables.workbooks import Row
from ctgexp.data.record import Meta
from ctgexp.data.spelling import title_key
from ctgexp.errors import InputError, list_problems
from ctgexp.system.console import warn

MOST_LISTED = 100
_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+\d+")


@dataclass
class FieldTable:
    name: str = ""
    fields: dict[str, Meta] = field(default_factory=dict)  # by record id
    rows: dict[str, str] = field(default_factory=dict)  # by record id: where it stands
    doubts: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def read_fields(path: str | Path, options: ReadOptions = DEFAULTS, ids: Ids = ()) -> dict[str, Meta]:
    """Record id -> its fields. Every problem of the table is listed in one InputError."""
    table = scan_fields(path, options, ids)
    if table.problems:
        listed = list_problems(table.problems, MOST_LISTED)
        raise InputError(f"{table.name}: correct these, and leave an unknown value blank\n{listed}")
    for doubt in table.doubts:
        warn(doubt)
    return table.fields


def with_row(header: Meta, row: Meta) -> Meta:
    """A table's values win over those of a recording's header, but a blank cell hides none."""
    return {**row, **header, **{name: value for name, value in row.items() if value is not None}}


def scan_fields(path: str | Path, options: ReadOptions, ids: Ids = ()) -> FieldTable:
    """All that can be read of the table, and the problems of its rows."""
    raw = scan_rows(path, options, ids)
    with naming(path):
        names = _field_names(raw.titles, raw.id_at)
    table, seen = FieldTable(raw.name), defaultdict(list)
    table.doubts = _settle_thousands(raw, names)
    for row in raw.rows:
        meta, problems = {}, [row.problem] if row.problem else []
        for position, name in () if problems else names.items():
            try:
                meta[name] = parse_field(name, row.cells[position])
            except InputError as error:
                problems.append(str(error))
        if row.record:
            seen[row.record].append(row.number)
            table.fields[row.record], table.rows[row.record] = meta, row.where
        table.problems += [f"{row.where}: {problem}" for problem in problems]
    patients = (str(meta.get("patient")) for meta in table.fields.values())
    if rounded := next(filter(_ROUNDED.fullmatch, patients), None):
        table.doubts.append(
            f"{raw.name}: a spreadsheet has rounded the patient ids, as in {rounded}, so that different "
            "patients may count as one. Export that column as text."
        )
    for record, numbers in seen.items():
        if len(numbers) > 1:
            table.problems.append(
                f"record {record} is a duplicate, in {raw.rows[0].line}s {', '.join(map(str, numbers))}"
            )
    return table


def _settle_thousands(raw: RecordRows, names: dict[int, str]) -> list[str]:
    small = {at: name in RANGES for at, name in names.items() if name != "patient"}
    marks = {mark for at in small for mark in decimal_marks(raw.column(at), small=small[at])}
    return [doubt for at in small if not small[at] for doubt in raw.settle_thousands(at, marks)]


def _field_names(titles: Row, id_at: int) -> dict[int, str]:
    """Position -> field. Beside a column with our own name for a field, one with another keeps its title."""
    names: dict[int, str] = {}
    keys = [title_key(title) for title in titles]
    for position, title in enumerate(titles):
        if position == id_at or not title.strip():
            continue
        name = field_name(title)
        if keys[position] != title_key(name) and title_key(name) in keys:
            name = title.strip()
        if other := next((titles[i] for i, taken in names.items() if taken == name), None):
            raise InputError(f"the columns {other} and {title} both hold {name}. Rename or remove one.")
        names[position] = name
    return names
