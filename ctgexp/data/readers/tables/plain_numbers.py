"""A short cut for the usual table, which holds nothing but numbers: NumPy parses it twice as fast."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ctgexp.data.readers.tables.cells import Cells
from ctgexp.data.readers.tables.table_columns import TableColumns

_LARGEST_FILE = 20_000_000  # bytes: larger ones are read in steps, to be refused early


class _Cells(Sequence[str]):
    """The text of a column, cut from its line only when it is asked for."""

    def __init__(self, lines: list[str], separator: str | None, position: int) -> None:
        self._lines, self._separator, self._position = lines, separator, position

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, row: Any) -> Any:
        return self._lines[row].split(self._separator)[self._position]


def plain_columns(layout: TableColumns) -> dict[int, Cells] | None:
    """Parse every column, or return None if anything in the table needs a closer look."""
    grid, separator = layout.grid, layout.grid.separator
    quoted_line_ends = any("\n" in cell for row in grid.head[: layout.start] for cell in row)
    if not 0 < len(grid.utf8) <= _LARGEST_FILE or quoted_line_ends:
        return None
    body = "".join(grid.utf8.decode().split("\n", layout.start)[layout.start :]).removesuffix("\n")
    lines = body.split("\n")
    if separator != ",":
        body = body.replace(",", ".")
    if separator:
        blank, filled = separator * 2, f"{separator}nan{separator}"
        body = (
            f"{body}\n".replace(blank, filled)
            .replace(blank, filled)
            .replace(f"{separator}\n", f"{separator}nan\n")
        )
    if len(lines) < 2 or not lines[0].strip():
        return None
    try:
        values = np.loadtxt(body.split("\n"), delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    if values.shape != (len(lines), len(layout.titles)):
        return None
    if layout.time is not None and np.isnan(values[:, layout.time]).any():
        return None
    rows = layout.start + 1 + np.arange(len(lines))
    return {
        position: Cells(layout.name(position), _Cells(lines, separator, position), rows, column)
        for position, column in enumerate(np.ascontiguousarray(values.T))
    }
