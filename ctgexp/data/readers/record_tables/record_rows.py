"""Reading, as text, any table whose rows name records: outcomes, or predictions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ctgexp.data.readers import record_id
from ctgexp.data.readers.files import naming
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.record_tables.record_ids import (
    Ids,
    count_values,
    find_ids,
    find_table,
    id_in,
    id_position,
    is_remark,
)
from ctgexp.data.readers.tables.grids import Grid, open_grids, quote_titles
from ctgexp.data.readers.tables.thousands import without_thousands
from ctgexp.data.readers.tables.workbooks import UNSAVED, Row
from ctgexp.data.readers.titles import names_records
from ctgexp.data.spelling import parse_number, parse_truth
from ctgexp.errors import InputError
from ctgexp.system.console import warn

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class RecordRow:
    number: int  # from 1, as an editor shows it
    record: str  # empty if it names none
    cells: Row  # one for each title, unless there is a problem
    problem: str = ""
    line: str = "row"  # or column, in a transposed table

    @property
    def where(self) -> str:
        return f"{self.line} {self.number}" + (f", record {self.record}" if self.record else "")


@dataclass(frozen=True)
class RecordRows:
    name: str
    titles: Row
    id_at: int
    rows: list[RecordRow]
    units: Sequence[RecordRow] = ()  # the rows above the first record that were taken for units

    def column(self, position: int) -> list[str]:
        return [row.cells[position] for row in self.rows if not row.problem]

    def settle_thousands(self, position: int, table_marks: set[str]) -> list[str]:
        """Rewrite the cells of a column whose marks may group thousands, and give the warnings."""
        written, doubt = without_thousands(self.column(position), table_marks)
        for row, cell in zip((row for row in self.rows if not row.problem), written, strict=True):
            row.cells[position] = cell
        return [f"{self.name}: under {self.titles[position]}, {doubt}"] if doubt else []


def scan_rows(
    path: str | Path, options: ReadOptions, ids: Ids = (), *, may_be_empty: bool = False
) -> RecordRows:
    """Read the rows. By the `ids` of the recordings at hand, a column of any title is known to name them."""
    with naming(path) as file:
        grids = open_grids(file, replace(options, sheet=None), as_shown=True)  # `sheet` is the recordings'
        grid, position = find_table(grids, options, ids)
        titles = grid.head[position]
        lines = {
            number: cells
            for number, cells in enumerate(grid.rows(position + 1), position + 2)
            if any(map(str.strip, cells)) and not is_remark(cells)
        }
        unsaved = [
            title
            for at, title in enumerate(titles)
            if at in grid.unsaved or (grid.unsaved and grid.transposed)
        ]
        for title in unsaved:
            if not grid.transposed and (count_values([title]) or names_records(title) or title == "fold"):
                raise InputError(f"its column {title} {UNSAVED}")
        id_at, rows, begun = find_ids(titles, list(lines.values()), options, ids), [], False
        units = []
        for number, cells in lines.items():
            row = _record_row(number, cells, grid, len(titles), id_at, ids)
            begun |= bool(row.record)
            if begun or re.search(r"\d[.,]\d|\b\d+$", "\n".join(cells), re.M):  # else units, under the titles
                rows.append(row)
            else:
                units.append(replace(row, cells=cells))
        if not begun and (rows or not may_be_empty):
            raise InputError("no row under its titles names a record.")
    if unsaved:
        warn(f"{file.name}: values under {quote_titles(unsaved)} may be read as unknown, since it {UNSAVED}")
    texts = (text for row in rows for text in row.cells)
    if grid.advice and (name := next((text for text in texts if not text.isascii()), None)):
        warn(f"{file.name} is not Unicode, and was read as cp1252, giving {name[:40]!r}.{grid.advice}")
    return RecordRows(file.name, titles, id_at, rows, units)


def _record_row(number: int, cells: Row, grid: Grid, width: int, id_at: int, ids: Ids) -> RecordRow:
    record, line = id_in("".join(cells[id_at : id_at + 1]), ids), "column" if grid.transposed else "row"
    if not record:
        return RecordRow(number, "", [], "it has values, but no record", line)
    try:
        return RecordRow(number, record, grid.fit(cells, width), "", line)
    except InputError as error:
        return RecordRow(number, record, [], f"it {error}", line)


def whole_text(text: str) -> str:
    """1, 1.0 and TRUE are all written 1."""
    number = parse_truth(text) if text.isalpha() else parse_number(text, decimal_comma=True)
    return text if number is None or number % 1 else str(int(number))


def frame_rows(frame: "pd.DataFrame | pd.Series", name: str = "the predictions") -> RecordRows:
    """Read a DataFrame as a file would be read. `name` stands for it in messages."""
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = frame.rename("score").rename_axis("record").to_frame()
    if id_position([str(title) for title in frame.columns]) is None:
        frame = frame.reset_index()
    titles = [str(title) for title in frame.columns]
    if (id_at := id_position(titles)) is None:
        raise InputError(
            f"{name} have no column or index named record, only {quote_titles(titles[1:])}. Add it."
        )
    rows = []
    for number, values in enumerate(frame.astype(object).itertuples(index=False), start=1):
        cells = ["" if pd.isna(value) is True else str(value) for value in values]
        record = record_id(
            whole_text(cells[id_at]) if isinstance(values[id_at], float) else cells[id_at].strip()
        )
        rows.append(RecordRow(number, record, cells, "" if record else "it has values, but no record"))
    return RecordRows(name, titles, id_at, rows)
