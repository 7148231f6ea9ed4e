"""Finding where the samples of a table begin, and which column holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import filterfalse, islice, pairwise
from typing import Any

from ctgexp.data.readers import titles as vocabulary
from ctgexp.data.readers.files import ONE_FILE_EACH
from ctgexp.data.readers.options import NO_COLUMN, ReadOptions
from ctgexp.data.readers.tables.grids import Grid, find_titles, quote_titles, refuse_several_sheets
from ctgexp.data.readers.tables.layouts import may_tell_recordings, refuse_other_layouts
from ctgexp.data.readers.tables.workbooks import Row
from ctgexp.data.readers.titles import ROLES, Role, columns_for, has_role, is_named
from ctgexp.data.spelling import is_missing, parse_number, title_key
from ctgexp.errors import InputError

_MAIN_ROLES: tuple[Role, ...] = ("fhr", "uc", "time")
_BEST_TIMES = ("ms", "s", None, "min", "samples", "h", "d", "us", "ns")  # by unit, where a table has several
_FEWEST_RISING = 20  # rows: no signal rises for so long
_CLOCK = re.compile(r"['\[ ]*(?:\d[-/.\w]*[ T])?\d+:\d\d(?:[:.,+-]\d+)*(?: ?[ap]m|z| [\d/]+)?['\] ]*", re.I)


@dataclass(frozen=True)
class TableColumns:
    grid: Grid
    start: int  # the position of the first row of samples
    titles: list[str]  # with their units; blank in a table that has none
    fhr: list[int]
    uc: list[int]
    mhr: list[int]
    time: int | None
    date: int | None = None
    index: int | None = None  # in a table without times, a column that may place the rows all the same

    @property
    def used(self) -> set[int]:
        return {at for at in (*self.fhr, *self.uc, *self.mhr, self.time, self.date) if at is not None}

    @property
    def ids(self) -> list[int]:
        """The other columns that may say which recording a row belongs to."""
        return [
            at for at, title in enumerate(self.titles) if may_tell_recordings(title) and at not in self.used
        ]

    def name(self, position: int) -> str:
        return self.titles[position] or f"column {position + 1}"

    def choice(self, position: int) -> str:
        """What the user types to choose this column."""
        title = self.titles[position]
        return title if title.isalnum() and self.titles.count(title) == 1 else str(position + 1)

    def spare(self) -> dict[int, str]:
        """The titles of the unused columns that may hold a signal, by position."""
        used, rows = {*self.used, self.index}, self.grid.head[self.start :]
        found = {}
        for position, title in enumerate(self.titles):
            cells = [] if position in used else [row[position] for row in rows if len(row) > position]
            if title and cells and all(map(is_missing, cells)):  # its signal may begin further down
                below = ("".join(row[position : position + 1]) for row in self.grid.rows(self.start))
                cells = list(islice(filterfalse(is_missing, below), len(rows)))
            if any(_number(cell) is not None for cell in cells) and not _counts(cells):
                found[position] = title
        return found


def find_columns(grids: Sequence[Grid], options: ReadOptions) -> TableColumns:
    refuse_other_layouts(grids, options)
    if found := find_titles(grids, partial(_known_titles, options), options):
        return titled_columns(*found, options)
    if found := find_titles(grids, _interval_titles, options):
        return titled_columns(*found, options)
    grid, start = _find_numbers(grids, options)
    width = max(map(len, grid.head[start:])) if grid.sheet else len(grid.head[start])
    if _is_numbering(grid.head[start:]):
        return _untitled(grid, start + 1, width, _by_position(options, first=1 + (not grid.head[start][0])))
    above = [i for i in range(start) if len(grid.head[i]) >= width > 1 and all(grid.head[i][1:width])]
    if named := [i for i in above if not vocabulary.is_units_row(grid.head[i])] or above:
        return titled_columns(grid, named[-1], options)
    if width == 1 and any(grid.head[:start]):  # its title may well say that it is another signal
        return titled_columns(grid, max(i for i in range(start) if grid.head[i]), options)
    return _untitled(grid, start, width, options)


def _is_numbering(rows: Sequence[Row]) -> bool:
    """Whether the first row is pandas' default titles: `0,1`, or `,0,1` above an index."""
    first, *below = ([cell.strip() for cell in row] for row in rows)
    numbers = first if first[0] else first[1:]
    if first == ["0"]:  # a lost sample, unless whole numbers are written 151.0 there
        return ["0"] not in below and any("".join(row).endswith(".0") for row in below)
    if len(first) < 2 or not any(below) or numbers != [str(number) for number in range(len(numbers))]:
        return False
    return not (first == ["0", "1"] and below[0][:1] == ["0"])  # a lost FHR beside a low UC, if it stays lost


def _by_position(options: ReadOptions, first: int) -> ReadOptions:
    """Columns that were given by such titles, as a 0 among them shows. `first` is the position of that."""
    given = {f"{role}_column": str(getattr(options, f"{role}_column")) for role in ROLES}
    positions: dict[str, Any] = {name: int(text) + first for name, text in given.items() if text.isdecimal()}
    return replace(options, **positions) if "0" in given.values() else options


def _known_titles(options: ReadOptions, row: Row) -> int:
    def holds(role: Role) -> bool:
        return any(has_role(cell, role) or is_named(cell, getattr(options, f"{role}_column")) for cell in row)

    return sum(map(holds, _MAIN_ROLES)) if holds("fhr") else 0


def _interval_titles(row: Row) -> int:
    """Count the titles of intervals between beats. Beside a number, RR is a note on the mother."""
    return 0 if any(cell.strip()[:1].isdigit() for cell in row) else sum(map(vocabulary.is_interval, row))


def titled_columns(grid: Grid, position: int, options: ReadOptions) -> TableColumns:
    titles, start = [cell.strip().strip("'") for cell in grid.head[position]], position + 1
    below = next((i for i in range(start, len(grid.head)) if grid.head[i]), None)
    if below is not None and vocabulary.is_units_row(grid.head[below]):
        units = [cell.strip("'()[] ") for cell in grid.head[below]] + [""] * len(titles)
        titles = [f"{title} ({unit})" if unit else title for title, unit in zip(titles, units, strict=False)]
        start = below + 1
    fhr, uc, mhr, times = (columns_for(role, titles, options, grid.advice) for role in ROLES)
    if vocabulary.is_feature_table(titles) and not (fhr and (times or options.rate)):
        raise InputError(
            f"it is a table of features ({quote_titles(titles)}) and holds no signal. "
            "A recording is the heart rate itself, with one row a sample."
        )
    if not fhr:
        raise vocabulary.no_fhr("no column is titled FHR: it has", titles, options, grid.advice)

    def cells(position: int) -> list[str]:
        return ["".join(row[position : position + 1]) for row in grid.head[start:] if any(row)]

    if any(cell.startswith("[") and len(cell.split(",")) + len(cell.split()) > 4 for cell in cells(fhr[0])):
        raise InputError(
            f"each cell under {titles[fhr[0]]} holds a list of samples. Samples go down the rows. "
            f"{ONE_FILE_EACH}"
        )
    date = next((i for i, title in enumerate(titles) if title_key(title) == "date"), None)
    if not times and date is not None and options.time_column is None:
        times = [date] if any(":" in cell for cell in cells(date)) else []
    index = None
    if not times and options.time_column is None:
        free = [i for i in range(len(titles)) if i not in fhr + uc + mhr]
        times = [i for i in free if vocabulary.counts_down(titles[i]) and len(set(cells(i))) > 1]
        index = None if times else next((i for i in free if _may_be_index(titles[i], i, cells(i))), None)

    def preference(position: int) -> int:
        return _BEST_TIMES.index(vocabulary.time_unit_of(titles[position]))

    time = min((i for i in times if i not in fhr), key=preference, default=None)
    uc, mhr = [i for i in uc if i not in fhr], [i for i in mhr if i not in fhr + uc]
    return TableColumns(grid, start, titles, fhr, uc, mhr, time, date, index)


def _may_be_index(title: str, position: int, cells: Sequence[str]) -> bool:
    if vocabulary.is_index(title):
        varies = len(set(cells)) > 1 and not any(map(is_missing, cells)) and _count_values(list(cells)) > 0
        return varies and (bool(title) or position == 0)
    return len(cells) >= _FEWEST_RISING and _count_values(list(cells)) == len(cells) and _rises(cells)


def _find_numbers(grids: Sequence[Grid], options: ReadOptions) -> tuple[Grid, int]:
    """The grid in which most cells are values, and its first row of them."""
    counts = [[_count_values(row) for row in grid.head] for grid in grids]
    holding = [(grid, found) for grid, found in zip(grids, counts, strict=True) if any(found)]
    if not holding:
        raise InputError("it holds no table of numbers in its first 100 rows, and no column titled FHR.")
    refuse_several_sheets([grid for grid, _ in holding], options)
    grid, found = max(holding, key=lambda candidate: sum(candidate[1]))
    return grid, next(position for position, count in enumerate(found) if count)


def _count_values(row: Row) -> int:
    """0 unless most of its cells are numbers, times or marks of a missing value."""
    cells = [cell for cell in row if cell.strip()]
    count = sum(is_missing(c) or _number(c) is not None or bool(_CLOCK.fullmatch(c[:100])) for c in cells)
    return count if 2 * count > len(cells) else 0


def _number(cell: str) -> float | None:
    return parse_number(cell.strip("' "), decimal_comma=True)


def _untitled(grid: Grid, start: int, width: int, options: ReadOptions) -> TableColumns:
    """Assign untitled columns: FHR alone; or times, FHR and perhaps UC, as rdsamp writes them."""
    rows = [row for row in grid.head[start:] if row]
    while width > 3 and not any("".join(row[width - 1 : width]).strip() for row in rows):  # a last separator
        width -= 1
    titles = [""] * width
    fhr, uc, mhr, times = (columns_for(role, titles, options) for role in ROLES)
    if options.time_column is None and width > 1 and 0 not in fhr + uc and _rises([row[0] for row in rows]):
        times = [0]
    free = [position for position in range(width) if position not in fhr + uc + mhr + times]
    if not times and options.time_column is not None and _rises([row[0] for row in rows]):
        free = [position for position in free if position]
    settled = len(free) < width or width == 1
    if not fhr and settled and 1 <= len(free) <= 2:
        fhr = [free.pop(0)]
    if options.uc_column is None and len(free) == 1 and width > 2:
        uc = [free.pop()]
    if not fhr or (free and options.uc_column is None):
        first = 2 if times else 1
        example = f"{options.spell('fhr_column', first)} and {options.spell('uc_column', first + 1)}"
        raise InputError(
            f"its {width} columns have no titles, so it is open which is which. Add titles, or give their "
            f"positions, as in {example} (or {NO_COLUMN})."
        )
    return TableColumns(grid, start, titles, fhr, uc, mhr, times[0] if times else None)


def _counts(cells: Sequence[str]) -> bool:
    values = [_number(cell) for cell in cells]
    return len(values) > 2 and all(a is not None and b == a + 1 for a, b in pairwise(values))


def _rises(cells: Sequence[str]) -> bool:
    if _CLOCK.fullmatch(cells[0][:100]):
        return True
    values = [value for cell in cells if (value := _number(cell)) is not None]
    return len(values) > 1 and all(a < b for a, b in pairwise(values))
