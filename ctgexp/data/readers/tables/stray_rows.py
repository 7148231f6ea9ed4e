"""Rows of a table that look like samples, and may be none."""

from collections.abc import Sequence

import numpy as np

from ctgexp.data.readers.tables.cells import Cells
from ctgexp.types import Signal

_FEWEST_SUMMED = 3
_FEWEST_SPACED = 10


def refuse_totals(column: Cells, fhr: Signal) -> None:
    above = fhr[:-1][fhr[:-1] > 0]
    if len(above) >= _FEWEST_SUMMED and np.isclose(fhr[-1], above.sum()):
        raise column.refusal(len(fhr) - 1, "the sum of the rows above. Remove the row of totals.")


def doubt_blanks(columns: Sequence[Cells], fhr: Signal) -> list[str]:
    """Warn where blank rows, which without times are lost samples, look more like the table's layout."""
    lost = {row: columns[0].cells[row].strip() for row in np.flatnonzero(np.isnan(fhr)).tolist()}
    blank = [row for row in lost if not any(column.cells[row].strip("- ") for column in columns)]
    if not blank:
        return []
    spelled_otherwise = len(set(lost.values())) > 1
    later = [row for row in blank if row]
    only_around = later == list(range(len(fhr) - len(later), len(fhr)))
    double_spaced = len(blank) >= _FEWEST_SPACED and (np.diff(blank) == 2).all()
    if not (spelled_otherwise or only_around or double_spaced):
        return []
    return [
        f"each row without a value, such as row {columns[0].rows[blank[0]]}, is read as a lost sample, since "
        "there are no times. If such rows are no samples, remove them; if they are, write 0 in them."
    ]
