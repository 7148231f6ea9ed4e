"""Any table whose rows name records, as text: outcomes, or predictions."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from ctgexp.data.fields import RANGES, field_name
from ctgexp.data.readers import record_id
from ctgexp.data.readers.files import naming
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.tables import Grid, find_titles, open_grids, quote_titles
from ctgexp.data.readers.workbooks import Row
from ctgexp.data.spelling import title_key
from ctgexp.errors import InputError
from ctgexp.system.console import warn

# The first of these that a table has holds its ids.
_ID_TITLES = ("record", "recordid", "recordname", "recording", "recordingid", "file", "filename", "id")


@dataclass(frozen=True)
class RecordRow:
    number: int  # from 1, as an editor shows it
    record: str  # empty if it names none
    cells: Row  # one for each title, unless there is a problem
    problem: str = ""

    @property
    def where(self) -> str:
        return f"row {self.number}, record {self.record}" if self.record else f"row {self.number}"


@dataclass(frozen=True)
class RecordRows:
    name: str
    titles: Row
    id_at: int
    rows: list[RecordRow]


def scan_rows(path: str | Path, options: ReadOptions) -> RecordRows:
    with naming(path) as file:
        grids = open_grids(file, replace(options, sheet=None), as_shown=True)  # `sheet` is the recordings'
        grid, position = _find_table(grids, options)
        titles = grid.head[position]
        id_at, rows, begun = id_position(titles) or 0, [], False
        for number, cells in enumerate(grid.rows(position + 1), position + 2):
            if not any(map(str.strip, cells)) or (len(cells) == 1 and cells[0].startswith(("# ", "```"))):
                continue
            row = _record_row(number, cells, grid, len(titles), id_at)
            begun |= bool(row.record)
            if begun or re.search(r"\d[.,]\d|\b\d+$", "\n".join(cells), re.M):  # else units, under the titles
                rows.append(row)
        if not begun:
            raise InputError("no row under its titles names a record.")
    texts = (text for row in rows for text in row.cells)
    if grid.advice and (name := next((text for text in texts if not text.isascii()), None)):
        warn(f"{file.name} is not Unicode, and was read as cp1252, giving {name[:40]!r}.{grid.advice}")
    return RecordRows(file.name, titles, id_at, rows)


def _record_row(number: int, cells: Row, grid: Grid, width: int, id_at: int) -> RecordRow:
    text = "".join(cells[id_at : id_at + 1]).strip()
    record = record_id(re.sub(r'^="(.*)"$', r"\1", text))  # ="007" keeps the zeros in Excel
    if not record:
        return RecordRow(number, "", [], "it has values, but no record")
    try:
        return RecordRow(number, record, grid.fit(cells, width))
    except InputError as error:
        return RecordRow(number, record, [], f"it {error}")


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
    if id_position(row) is None:
        return 0
    return 1 + sum(field_name(title) in (*RANGES, "patient") for title in row)


def id_position(titles: Row) -> int | None:
    keys = [title_key(title) for title in titles]
    return next((keys.index(title) for title in _ID_TITLES if title in keys), None)
