"""What places the rows of a table in time: its times, its beats, its index, or only a rate."""

from collections.abc import Mapping

import numpy as np

from ctgexp.data.readers.options import NO_COLUMN, ReadOptions
from ctgexp.data.readers.tables.cells import Cells
from ctgexp.data.readers.tables.table_columns import TableColumns
from ctgexp.data.readers.tables.timing import Clock, sample_times, time_values
from ctgexp.data.readers.titles import is_index
from ctgexp.data.readers.units import LONGEST_BEAT, typical
from ctgexp.data.record import FS
from ctgexp.data.resampling import JUMP, refuse_long
from ctgexp.errors import InputError
from ctgexp.types import Signal

_WIDEST_STRIDE = 50  # of an index that counts samples. From there on, it counts milliseconds


def table_clock(
    layout: TableColumns,
    columns: Mapping[int, Cells],
    options: ReadOptions,
    fhr: Signal,
    intervals: Signal | None,
    counts_at: float | None,
) -> Clock:
    """Place the rows. `intervals` are the seconds between beats, in a table of those."""
    if layout.time is not None:
        dates = None if layout.date is None else columns[layout.date]
        if intervals is None or options.time_unit or not _counts_rows(columns[layout.time]):
            return sample_times(columns[layout.time], dates, options, fhr, counts_at=counts_at)
    if intervals is not None and not (options.rate and str(options.time_column).lower() == NO_COLUMN):
        return _by_beats(intervals)
    doubts = []
    if layout.index is not None:
        column = columns[layout.index]
        try:
            if clock := _by_index(column, is_index(layout.titles[layout.index]), options, fhr):
                return clock
        except InputError as error:
            if options.rate is None:
                raise
            doubts = [_not_used(column, layout.choice(layout.index), str(error), options)]
    if options.rate is None:
        raise InputError(
            f"it has no time column, which leaves the rate open. Give it in Hz, as in "
            f"{options.spell('rate', 4)}, or name the column of times: {options.spell('time_column', 1)}."
        )
    period = 1 / options.rate
    refuse_long(len(fhr) * period)
    return Clock(np.arange(len(fhr), dtype=np.float64) * period, period, doubts)


def _counts_rows(column: Cells) -> bool:
    return ":" not in column.cells[0] and bool((np.diff(time_values(column, None, None)) == 1).all())


def _by_beats(intervals: Signal) -> Clock:
    period, unknown = np.nan_to_num(typical(intervals), nan=1 / FS), np.isnan(intervals)
    times = np.cumsum(np.where(unknown, period, intervals))
    doubt = (
        "some of its intervals are missing, and it has no times. Each is taken for one lost beat, which may "
        "make its gaps too short. Add a column of times."
    )
    return Clock(times - times[0], period, [doubt] * bool(unknown.any()), intervals[1:] <= LONGEST_BEAT)


def _by_index(column: Cells, known: bool, options: ReadOptions, fhr: Signal) -> Clock | None:
    """Use a DataFrame's index. A rising column that is not `known` to be one is only checked for gaps."""
    if not (known or options.rate):
        return None
    values = time_values(column, None, None)
    steps = np.diff(values)
    if (back := ~(steps >= 0)).any():
        raise column.refusal(int(back.argmax()) + 1, "which goes back, as if another recording began there.")
    stride = np.quantile(steps, 0.5, method="lower")
    if not known:
        if stride and (jumps := steps > JUMP * stride).any():
            raise column.refusal(int(jumps.argmax()) + 1, "which jumps, as if rows were lost before it.")
        return None
    counts = ":" not in column.cells[0] and steps.all() and not (values % 1).any() and stride < _WIDEST_STRIDE
    if not counts or options.time_unit:
        return sample_times(column, None, options, fhr)
    if options.rate is None:
        return None
    return Clock((values - values[0]) / stride * (1 / options.rate), 1 / options.rate)


def _not_used(column: Cells, choice: str, cause: str, options: ReadOptions) -> str:
    return (
        f"its rows are read as even samples, without {column.title}, but {cause.partition(' Correct it')[0]} "
        f"If it holds the times, give {options.spell('time_column', choice)}; "
        f"if not, {options.spell('time_column', NO_COLUMN)}."
    )
