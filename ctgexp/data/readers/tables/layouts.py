"""Tables that are not one recording with one row a sample. Each is refused by name, with the way out."""

from collections.abc import Sequence

from ctgexp.data.fields import field_name, may_name_patients
from ctgexp.data.readers.files import ONE_FILE_EACH
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.tables.cells import Cells
from ctgexp.data.readers.tables.grids import Grid
from ctgexp.data.readers.tables.workbooks import Row
from ctgexp.data.readers.titles import has_role, names_records
from ctgexp.data.readers.units import HEART_RATES
from ctgexp.data.spelling import is_missing, parse_number, title_key
from ctgexp.errors import InputError

_LAST_ROWS = 4  # of the head: these are samples, if any are
_FEWEST_ACROSS = 20
_SHORTEST_RECORDING = 20  # rows: an id that changes more often numbers the samples or their packets


def refuse_other_layouts(grids: Sequence[Grid], options: ReadOptions) -> None:
    """Look for samples across the columns, and for signals that take turns in one column."""
    if any(grid.sheet for grid in grids):  # beside the recording, other sheets may hold anything
        grids = grids if len(grids) == 1 else []
    for grid in grids:
        rows = [row for row in grid.head if any(row)][-_LAST_ROWS:]
        if options.fhr_column is None and any(map(_holds_many_rates, rows)):
            raise InputError(
                "its samples run across the columns, as with one row a minute or a recording, or else each "
                f"column is a recording. Samples go down the rows, under the titles FHR and UC: "
                f"transpose or reshape the table. {ONE_FILE_EACH}"
            )
        long = len(rows) == _LAST_ROWS and not grid.spaced and all(map(_names_its_signal, rows))
        if long and not any(has_role(cell, "fhr") for row in grid.head if not _numbers(row) for cell in row):
            raise InputError(
                "it is a long table: each row names its signal, and the signals share one column of values. "
                "Give each signal a column of its own, as DataFrame.pivot does in pandas."
            )


def _numbers(row: Row) -> list[float]:
    return [number for cell in row if (number := parse_number(cell, decimal_comma=True))]


def _holds_many_rates(row: Row) -> bool:
    numbers = _numbers(row) if len(row) >= _FEWEST_ACROSS else []
    rates = sum(HEART_RATES[0] <= number <= HEART_RATES[1] for number in numbers)
    return rates >= max(_FEWEST_ACROSS, 0.9 * len(numbers))


def _names_its_signal(row: Row) -> bool:
    words = [cell for cell in row if cell[:1].isalpha()]
    return any(has_role(cell, "fhr") or has_role(cell, "uc") or has_role(cell, "mhr") for cell in words)


def may_tell_recordings(title: str) -> bool:
    return names_records(title) or may_name_patients(title)


def refuse_stacked(column: Cells) -> None:
    """Refuse a table in which this column of ids changes."""
    if column.values is not None and (column.values == column.values[0]).all():
        return
    cells = list(column.cells)
    ids = {cell: parse_number(cell) or cell.strip() for cell in dict.fromkeys(cells) if not is_missing(cell)}
    count, filled = len(set(ids.values())), sum(cell in ids for cell in cells)
    if count < 2 or count > max(len(cells) / _SHORTEST_RECORDING, min(len(cells) / 2, 5)):
        return
    sure = field_name(column.title) == "patient" or (
        names_records(column.title) and title_key(column.title) != "id"
    )
    if sure or 2 * filled > len(cells):  # else they are notes beside the samples
        first = next(iter(ids.values()))
        row = column.rows[next(at for at, cell in enumerate(cells) if ids.get(cell, first) != first)]
        raise InputError(
            f"it holds {count:,} recordings, since {column.title} changes, first in row {row}. If it is only "
            "one, remove that column. Else split it into one file a recording, as this Python does: for "
            f"name, rows in pandas.read_csv(FILE, dtype=str).groupby({column.title!r}): "
            "rows.to_csv(f'{name}.csv', index=False)"
        )
