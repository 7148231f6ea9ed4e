"""A table of outcomes and clinical fields, with one row a recording."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from ctgexp.data.fields import RANGES, field_name, parse_field
from ctgexp.data.readers import record_id
from ctgexp.data.readers.files import naming
from ctgexp.data.readers.options import DEFAULTS, ReadOptions
from ctgexp.data.readers.tables import Grid, find_titles, open_grids, quote_titles
from ctgexp.data.readers.workbooks import Row
from ctgexp.data.record import Meta
from ctgexp.data.spelling import title_key
from ctgexp.errors import InputError, list_problems
from ctgexp.system.console import warn

MOST_LISTED = 100
# The first of these that a table has holds its ids.
_ID_TITLES = ("record", "recordid", "recordname", "recording", "recordingid", "file", "filename", "id")


@dataclass
class FieldTable:
    name: str = ""
    fields: dict[str, Meta] = field(default_factory=dict)  # by record id
    rows: dict[str, int] = field(default_factory=dict)  # by record id, from 1
    problems: list[str] = field(default_factory=list)


def read_fields(path: str | Path, options: ReadOptions = DEFAULTS) -> dict[str, Meta]:
    """Record id -> its fields. Every problem of the table is listed in one InputError."""
    table = scan_fields(path, options)
    if table.problems:
        listed = list_problems(table.problems, MOST_LISTED)
        raise InputError(f"{table.name}: correct these, and leave an unknown value blank\n{listed}")
    return table.fields


def with_row(header: Meta, row: Meta) -> Meta:
    """A table's values win over those of a recording's header, but a blank cell hides none."""
    return {**row, **header, **{name: value for name, value in row.items() if value is not None}}


def scan_fields(path: str | Path, options: ReadOptions) -> FieldTable:
    """All that can be read of the table, and the problems of its rows."""
    with naming(path) as file:
        grids = open_grids(file, replace(options, sheet=None), as_shown=True)  # `sheet` is the recordings'
        grid, position = _find_table(grids, options)
        titles = grid.head[position]
        id_at = _id_position(titles) or 0
        names = _field_names(titles, id_at)
        table, seen = FieldTable(file.name), defaultdict(list)
        for number, row in enumerate(grid.rows(position + 1), position + 2):
            if not any(map(str.strip, row)) or (len(row) == 1 and row[0].startswith(("# ", "```"))):
                continue
            record, meta, problems = _parse_row(row, grid, len(titles), id_at, names)
            if record:
                seen[record].append(number)
                table.fields[record], table.rows[record] = meta, number
            elif not seen and not re.search(r"\d[.,]\d|\b\d+$", "\n".join(row), re.M):
                continue  # units, under the titles
            else:
                problems = ["it has values, but no record"]
            where = f"row {number}, record {record}" if record else f"row {number}"
            table.problems += [f"{where}: {problem}" for problem in problems]
        if not table.fields:
            raise InputError("no row under its titles names a record.")
    texts = (text for record, meta in table.fields.items() for text in (record, *meta.values()))
    if grid.advice and (name := next((t for t in texts if isinstance(t, str) and not t.isascii()), None)):
        warn(f"{file.name} is not Unicode, and was read as cp1252, giving {name[:40]!r}.{grid.advice}")
    for record, numbers in seen.items():
        if len(numbers) > 1:
            table.problems.append(f"record {record} is a duplicate, in rows {', '.join(map(str, numbers))}")
    return table


def _find_table(grids: list[Grid], options: ReadOptions) -> tuple[Grid, int]:
    """In a workbook, the table is on the one sheet that has it, or on the sheet named `outcomes`."""
    grids = [grid for grid in grids if (grid.sheet or "").lower() == "outcomes"] or grids
    try:
        found = find_titles(grids, _known_titles, options)
    except InputError:
        raise InputError("several sheets have a column `record`. Name the right one `outcomes`.") from None
    if found is None:
        first = max((row for grid in grids[:4] for row in [*filter(any, grid.head)][:1]), key=len, default=[])
        raise InputError(
            f"no column is titled `record`: it begins {quote_titles(first) or 'with nothing'}. "
            "That column holds the name of each recording's file, without the extension."
        )
    return found


def _known_titles(row: Row) -> int:
    if _id_position(row) is None:
        return 0
    return 1 + sum(field_name(title) in (*RANGES, "patient") for title in row)


def _id_position(titles: Row) -> int | None:
    keys = [title_key(title) for title in titles]
    return next((keys.index(title) for title in _ID_TITLES if title in keys), None)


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


def _parse_row(
    row: Row, grid: Grid, width: int, id_at: int, names: dict[int, str]
) -> tuple[str, Meta, list[str]]:
    text = "".join(row[id_at : id_at + 1]).strip()
    record = record_id(re.sub(r'^="(.*)"$', r"\1", text))  # ="007" keeps the zeros in Excel
    try:
        cells = grid.fit(row, width)
    except InputError as error:
        return record, {}, [f"it {error}"]
    meta, problems = {}, []
    for position, name in names.items():
        try:
            meta[name] = parse_field(name, cells[position])
        except InputError as error:
            problems.append(str(error))
    return record, meta, problems
