"""A recording as a table with one row a sample: CSV, TSV, text, xlsx, Parquet or npy."""

import re
from collections.abc import Iterator
from itertools import compress, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from ctgexp.data.readers.channels import LARGEST, Signals, add_maternal, doubt_unused, one_signal
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.tables.cells import Cells, numbers
from ctgexp.data.readers.tables.clocks import table_clock
from ctgexp.data.readers.tables.grids import open_grids
from ctgexp.data.readers.tables.layouts import refuse_stacked
from ctgexp.data.readers.tables.plain_numbers import plain_columns
from ctgexp.data.readers.tables.stray_rows import doubt_blanks, refuse_totals
from ctgexp.data.readers.tables.table_columns import TableColumns, find_columns
from ctgexp.data.readers.tables.workbooks import UNSAVED, Row
from ctgexp.data.readers.titles import Role, time_unit_of
from ctgexp.data.readers.units import (
    HEART_RATES,
    Converter,
    pressure_unit,
    refuse_no_heart_rate,
    typical,
    unit_advice,
)
from ctgexp.data.record import FS
from ctgexp.data.resampling import MAX_HOURS
from ctgexp.data.spelling import is_missing, parse_number
from ctgexp.errors import InputError
from ctgexp.types import Signal

_RDSAMP_GAIN = 100  # CTU-UHB's raw values are hundredths, at 4 Hz
_DIGIT = re.compile(r"\d")
_FEWEST_COUNTED = 60  # rows: no heart rate climbs by exactly 1 bpm for so long
_MOST_EMPTY_ROWS = 3_000_000
_BATCH = 500  # rows: so few lists at a time never wake the garbage collector

Columns = dict[int, Cells]


def read_signal_table(path: Path, options: ReadOptions) -> Signals:
    return read_columns(find_columns(open_grids(path, options), options), options)


def read_columns(layout: TableColumns, options: ReadOptions) -> Signals:
    doubts = _doubt_context(layout, options)
    plain = plain_columns(layout)
    for columns in [plain] if plain else _growing_columns(layout):
        for position in layout.ids:
            refuse_stacked(columns[position])
        stored = {at: _stored(columns[at], options) for at in layout.fhr + layout.uc}
        for position in layout.fhr:
            refuse_totals(columns[position], stored[position])
        raw = _is_rdsamp(layout, columns, np.concatenate([stored[at] for at in layout.fhr]))
        convert = Converter(options, options.scale or (_RDSAMP_GAIN if raw else 1), options.fhr_scale)
        fhr, uc = _signal("fhr", layout, stored, convert), _signal("uc", layout, stored, convert)
        intervals = convert.intervals(layout.titles[layout.fhr[0]], stored[layout.fhr[0]])
        clock = table_clock(layout, columns, options, fhr, intervals, FS if raw else None)
    if layout.time is None and intervals is None:
        doubts += doubt_blanks([columns[position] for position in layout.fhr + layout.uc], fhr)
    if not any(layout.titles) and options.fhr_column is None and typical(uc) > typical(fhr):
        raise InputError(
            "its columns have no titles, and the last looks more like the heart rate than the one before it. "
            f"Say which it is, as in {options.spell('fhr_column', layout.uc[0] + 1)}."
        )
    if len(fhr) > _FEWEST_COUNTED and (np.diff(stored[layout.fhr[0]][1:]) == 1).all():
        raise InputError(
            f"{layout.name(layout.fhr[0])} counts the rows, and is no heart rate. Positions count from 1, "
            f"with that column: try {options.spell('fhr_column', layout.fhr[0] + 2)}."
        )
    refuse_no_heart_rate(fhr, unit_advice(fhr, options))
    fhr, uc = clock.at_4_hz(fhr, uc)
    signals = Signals(fhr, uc, rate=1 / clock.period, doubts=doubts + clock.doubts)

    def maternal() -> Signal:
        values = stored | {at: _stored(columns[at], options) for at in layout.mhr}
        return clock.at_4_hz(_signal("mhr", layout, values, convert))[0]

    if layout.mhr:
        add_maternal(signals, maternal, options)
    if np.isnan(uc).all():
        doubt_unused(signals, layout.spare(), options)
    signals.doubts += dict.fromkeys(convert.doubts)
    return signals


def _doubt_context(layout: TableColumns, options: ReadOptions) -> list[str]:
    """Warn of what the cells do not show: formulas without values, and a unit above the titles."""
    doubts = []
    for position in sorted(at for at in layout.grid.unsaved if at < len(layout.titles)):
        if position in (*layout.fhr, layout.time):
            raise InputError(f"its column {layout.name(position)} {UNSAVED}")
        if position in layout.used or not (layout.uc or options.uc_column):
            doubts.append(f"its column {layout.name(position)} is read as missing where it {UNSAVED}")
    above = (pressure_unit(" ".join(row)) for row in layout.grid.head[: max(layout.start - 1, 0)])
    unit = next((unit for unit in above if unit == "kPa"), None)
    if unit and layout.uc and not (options.uc_unit or pressure_unit(layout.titles[layout.uc[0]])):
        doubts.append(
            f"a row above its titles mentions {unit}, but its UC is not converted. Give its unit: "
            f"{options.spell('uc_unit', unit)} or {options.spell('uc_unit', 'mmHg')}."
        )
    return doubts


def _stored(column: Cells, options: ReadOptions) -> Signal:
    problem = (
        "which is not a measurement. Missing signal is written as 0, a blank, NaN or -. "
        f"Name any other marker, as in {options.spell('missing', 'lost')}."
    )
    values = numbers(column, problem, str(options.missing or ""))
    if (huge := (np.abs(values) > LARGEST) & (values != (parse_number(str(options.missing)) or 0))).any():
        raise column.refusal(int(huge.argmax()), problem)
    return values


def _signal(role: Role, layout: TableColumns, stored: dict[int, Signal], convert: Converter) -> Signal:
    channels = [
        (layout.choice(at), convert(role, layout.titles[at], stored[at])) for at in getattr(layout, role)
    ]
    return one_signal(role, channels, len(stored[layout.fhr[0]]), convert.options)


def _is_rdsamp(layout: TableColumns, columns: Columns, fhr: Signal) -> bool:
    """Sample numbers, and whole values that are heart rates in hundredths."""
    if layout.time is None or not columns[layout.time].cells[-1].strip().isdigit():
        return False
    title = layout.titles[layout.time]
    counts = not title or time_unit_of(title) == "samples"
    return (
        counts and HEART_RATES[0] <= typical(fhr) / _RDSAMP_GAIN <= HEART_RATES[1] and not (fhr % 1 > 0).any()
    )


def _growing_columns(layout: TableColumns) -> Iterator[Columns]:
    """The columns in use. A long file also gives its beginning, so that it can be refused before its end."""
    used = {*layout.used, *layout.ids, layout.index}
    cells: dict[int, list[str]] = {position: [] for position in used if position is not None}
    rows, width = layout.grid.rows(layout.start), len(layout.titles)
    empty: list[int] = []  # rows that hold nothing, or only a comment
    count, checkpoint = 0, 1.01 * MAX_HOURS * 3600 * FS
    while batch := list(islice(rows, _BATCH)):
        if set(map(len, batch)) != {width} or "#" in "".join(map(itemgetter(0), batch)):
            for i, row in enumerate(batch):
                if not row or _is_empty(row, layout):
                    empty.append(count + i)
                    batch[i] = [""] * width
                elif len(row) != width:
                    batch[i] = _fit(row, layout, count + i)
        for position, column in cells.items():
            column.extend(map(itemgetter(position), batch))
        count += len(batch)
        if len(empty) > _MOST_EMPTY_ROWS:
            raise InputError(f"it has over {_MOST_EMPTY_ROWS:,} rows that hold no sample. Remove them.")
        if count - len(empty) > checkpoint:
            checkpoint *= 4
            yield _samples(layout, cells, empty)
    yield _samples(layout, cells, empty)


def _is_empty(row: Row, layout: TableColumns) -> bool:
    """A blank line, a comment, or a line of words among rows of several columns."""
    first = row[0].strip()
    if first.startswith("#") and not is_missing(first) and not first.endswith("!"):  # not Excel's #VALUE!
        return True
    is_value = first[:1].isdigit() or (first and is_missing(first))
    return len(row) == 1 < len(layout.titles) and not is_value


def _fit(row: Row, layout: TableColumns, position: int) -> Row:
    try:
        return layout.grid.fit(row, len(layout.titles))
    except InputError as error:
        raise InputError(f"row {layout.start + position + 1} {error}") from None


def _samples(layout: TableColumns, cells: dict[int, list[str]], empty: list[int]) -> Columns:
    """Drop the rows that are no samples."""
    kept = np.ones(len(cells[layout.fhr[0]]), dtype=bool)
    kept[empty] = False
    if layout.time is not None:
        signals = [cells[position] for position in layout.fhr + layout.uc]
        untimed = [row for row, time in enumerate(cells[layout.time]) if not time[-1:].isdigit()]
        for row in untimed:  # rows of bare separators, and notes
            if kept[row] and not _DIGIT.search(cells[layout.time][row]):
                kept[row] = not all(is_missing(column[row]) for column in signals)
    elif kept.any() and (len(layout.titles) == 1 or layout.grid.sheet is not None):
        # Here a missing sample looks like an empty row, and dropping it would shift all that follow.
        kept[: np.flatnonzero(kept)[-1]] = True
    if kept.sum() < 2:
        raise InputError(f"it holds {'only one sample' if kept.any() else 'titles, but no samples'}.")
    rows, whole = layout.start + 1 + np.flatnonzero(kept), kept.all()
    return {
        position: Cells(layout.name(position), column if whole else list(compress(column, kept)), rows)
        for position, column in cells.items()
    }
