"""Text files, workbooks and arrays as rows of text, and where in them the table begins."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

from ctgexp.data.readers.files import decode, read_bytes, refuse_long_lines
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.signatures import identify
from ctgexp.data.readers.tables.binary_tables import array_rows, npy_columns, parquet_columns
from ctgexp.data.readers.tables.workbooks import MOST_COLUMNS, Row, open_sheets
from ctgexp.errors import InputError

_HEAD = 100  # rows that are searched for the titles
_SEPARATORS = "\t;|,"  # the comma comes last, because it may be a decimal mark
_LETTER = re.compile(r"[^\W\d]")
# Where spaces separate the cells, these still hold together.
_SPACED_CELL = re.compile(
    r""" "[^"]*" | '[^']*' | \[[^]]*\] | \([^)]*\)
    | (?:\d+[-/.]\d+[-/.]\d+\ )? \d+:\S+ (?:\ [ap]m\b)?
    | (?: (?:(?:fo?etal|maternal)\ )? heart\ rate | (?:elapsed|clock)\ time | uterine\ \w+
        | sample\ (?:\#|number|interval) | \S+ ) (?:\ ?[(\[][^)\]]*[)\]])?""",
    re.I | re.X,
)


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows: a sheet of a workbook, or text cut at one separator."""

    rows: Callable[[int], Iterator[Row]]  # from a position on; an empty line is an empty row
    sheet: str | None = None
    utf8: bytes = b""  # the whole of a text file
    separator: str | None = None
    advice: str = ""  # to add to a message that quotes its names
    transposed: bool = False  # its rows are the columns of the file
    unsaved: frozenset[int] = frozenset()  # the columns that hold formulas without values

    @property
    def spaced(self) -> bool:
        """Cut at spaces, so that a blank cell leaves no trace."""
        return self.sheet is None and self.separator is None

    @cached_property
    def head(self) -> list[Row]:
        rows = []
        for row in islice(self.rows(0), _HEAD):
            if any(row[MOST_COLUMNS:]):
                raise InputError(
                    f"it has {len(row):,} columns, and the limit is {MOST_COLUMNS:,}. "
                    "Samples go down the rows, with one file a recording."
                )
            rows.append(row[:MOST_COLUMNS])
        return rows

    def fit(self, row: Row, width: int) -> Row:
        """The row with exactly `width` cells. Cells that may have slipped into another column are refused."""
        if any(cell.strip() for cell in row[width:]) and self.sheet is None:
            cure = "Quote text that holds the separator, and use semicolons beside decimal commas."
        elif self.spaced and len(row) < width:
            cure = "Between spaces a blank cannot be seen: write - for a missing value."
        else:
            return (row + [""] * width)[:width]
        raise InputError(f"has {len(row)} cells, but the table has {width} columns. {cure}")


def open_grids(path: Path, options: ReadOptions, *, as_shown: bool = False) -> list[Grid]:
    """Open a file's sheets as text. `as_shown` keeps the leading zeros that a cell's format gives."""
    content = read_bytes(path)
    found = identify(content) or {".npy": "npy", ".parquet": "parquet"}.get(path.suffix.lower())
    if found == "xlsx":
        sheets = open_sheets(content, options, as_shown)
        return [Grid(rows, name, unsaved=unsaved) for name, (rows, unsaved) in sheets.items()]
    if found in ("npy", "parquet"):
        titles, arrays = (npy_columns if found == "npy" else parquet_columns)(content)
        return [array_grid(titles, arrays, path.name, len(arrays[0]) if arrays else 0)]
    if found:
        raise InputError(f"it is in the format {found.upper()}, and is no table. Save it as CSV or xlsx.")
    refuse_long_lines(content)
    text, advice = decode(content, options)
    utf8 = text.encode(errors="replace")  # a StringIO would take four bytes a character
    cut = [Grid(partial(_separated, utf8, mark), None, utf8, mark, advice) for mark in _SEPARATORS]
    return [*cut, Grid(partial(_spaced, utf8), None, utf8, None, advice)]


def array_grid(titles: Row, arrays: Sequence[Any], name: str, length: int) -> Grid:
    return Grid(partial(array_rows, titles, arrays, length), name)


def find_titles(
    grids: Sequence[Grid], known_titles: Callable[[Row], int], options: ReadOptions
) -> tuple[Grid, int] | None:
    """The grid and the position of the row with the most known titles, if any row has some."""
    found: list[tuple[tuple[int, int], Grid, int]] = []
    for grid in grids:
        if grid.spaced and found:  # at spaces, any heading falls apart into words that look like titles
            break
        for position, row in enumerate(grid.head):
            if _LETTER.search("".join(row)) and (count := known_titles(row)):
                if grid.spaced and _is_separated(grids, position):
                    continue
                found.append(((count, -len(row) if grid.spaced else len(row)), grid, position))
    refuse_several_sheets([grid for _, grid, _ in found], options)
    return max(found, key=lambda candidate: candidate[0])[1:] if found else None


def _is_separated(grids: Sequence[Grid], position: int) -> bool:
    """Whether a separator cuts this row as it cuts the next, so that its spaces lie inside its titles."""

    def widths(grid: Grid) -> list[int]:
        return [len(row) for row in grid.head[position:] if row][:2]

    def is_even(grid: Grid) -> bool:
        return len(widths(grid)) == 2 and widths(grid)[0] == widths(grid)[1] > 1

    *separated, spaced = grids
    return any(is_even(grid) and not (grid.separator == "\t" and is_even(spaced)) for grid in separated)


def refuse_several_sheets(grids: Sequence[Grid], options: ReadOptions) -> None:
    sheets = list(dict.fromkeys(grid.sheet for grid in grids if grid.sheet is not None))
    if len(sheets) > 1:
        raise InputError(
            f"several sheets hold such a table: {', '.join(sheets)}. "
            f"Choose one, as in {options.spell('sheet', sheets[0])}."
        )


def quote_titles(titles: Sequence[str]) -> str:
    shown = [title.strip()[:30] for title in titles if title.strip()]
    return ", ".join(shown[:12]) + (", ..." if len(shown) > 12 else "")


def _lines(utf8: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline="\n")


def _separated(utf8: bytes, separator: str, start: int) -> Iterator[Row]:
    """Past the titles, quotes must pair up: a stray one would swallow the rows after it."""
    lines = _lines(utf8)
    above = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    below = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=start > 0)
    try:
        list(islice(above, start))
        yield from below
    except csv.Error as error:
        if start:
            line = above.line_num + below.line_num
            raise InputError(f"its quotes do not pair up, at or before line {line} ({error}).") from None


def _spaced(utf8: bytes, start: int) -> Iterator[Row]:
    for line in islice(_lines(utf8), start, None):
        if ":" in line or '"' in line or "'" in line or _LETTER.search(line):
            words = line if start else line.removeprefix("# ")  # as NumPy marks its titles
            yield [cell.strip('"') for cell in _SPACED_CELL.findall(words[:10_000])]
        else:
            yield line.split()
