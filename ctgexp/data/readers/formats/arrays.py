"""JSON and MATLAB files that hold their signals as named arrays. The arrays become a table's columns."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.data.readers.channels import Signals, differs
from ctgexp.data.readers.formats.nested import PARSERS, Name, leaves
from ctgexp.data.readers.options import NO_COLUMN, USUAL_RATES, ReadOptions
from ctgexp.data.readers.tables.grids import Grid, quote_titles
from ctgexp.data.readers.tables.signal_table import read_columns
from ctgexp.data.readers.tables.table_columns import titled_columns
from ctgexp.data.readers.tables.workbooks import Row, as_text
from ctgexp.data.readers.titles import ROLES, columns_for, is_rate
from ctgexp.data.spelling import parse_number
from ctgexp.errors import InputError

ARRAY_SUFFIXES = tuple(PARSERS)
_BATCH = 5000  # rows


def read_arrays(path: Path, options: ReadOptions) -> Signals:
    titles, arrays, stated = _contents(path, options)
    if not (titles and columns_for("fhr", titles, options)):
        kind = "JSON" if path.suffix.lower() == ".json" else "MATLAB file"
        choose = f"If one holds the heart rate in bpm, give it, as in {options.spell('fhr_column', 1)}."
        raise InputError(
            f"this {kind} is not understood: no array is named FHR. "
            + (f"It has {quote_titles(titles)}. {choose}" if titles else "Save FHR and UC as plain arrays.")
        )
    first = columns_for("fhr", titles, options)[0]
    length = len(arrays[first])
    for role in ROLES:
        for position in columns_for(role, titles, options):
            if len(arrays[position]) != length:
                way_out = options.spell(f"{role}_column", first + 1 if role == "fhr" else NO_COLUMN)
                raise InputError(
                    f"{titles[position]} has {len(arrays[position]):,} values, and {titles[first]} "
                    f"{length:,}. Make them equally long, or leave it out with {way_out}."
                )
    options = replace(options, rate=stated or options.rate)
    grid = Grid(partial(_rows, titles, arrays, length), sheet=path.name)
    signals = read_columns(titled_columns(grid, 0, options), options)
    if stated and differs(stated, signals.rate):
        signals.doubts.append(
            f"it states a rate of {stated:g} Hz, but is read by its times, which give {signals.rate:g} Hz."
        )
    return signals


def holds_fhr(path: Path, options: ReadOptions) -> bool:
    """Tells a recording from a file of settings or results."""
    try:
        return bool(columns_for("fhr", _contents(path, options)[0], options))
    except (InputError, OSError):
        return False


def _contents(path: Path, options: ReadOptions) -> tuple[list[str], list[Any], float | None]:
    """The titles, their arrays, and the rate if the file states one."""
    arrays: list[tuple[Name, Any]] = []
    rates = set()
    for name, value in leaves(PARSERS[path.suffix.lower()](path, options)):
        if isinstance(value, list | np.ndarray):
            arrays.append((name, value))
        elif name and is_rate(name[-1]):
            rates.add(parse_number(str(value).lower().removesuffix("hz"), decimal_comma=True))
    rate = rates.pop() if len(rates) == 1 else None
    if rate is not None and not USUAL_RATES[0] <= rate <= USUAL_RATES[1]:  # such as that of an ECG beside it
        rate = None
    uses = Counter(name[-1:] for name, _ in arrays)
    titles = [".".join(name if uses[name[-1:]] > 1 else name[-1:]) or "values" for name, _ in arrays]
    return titles, [array for _, array in arrays], rate


def _rows(titles: Row, arrays: Sequence[Any], length: int, start: int) -> Iterator[Row]:
    """Arrays of another length are blank, so that each keeps its position."""
    if not start:
        yield titles
    for first in range(max(start - 1, 0), length, _BATCH):
        count = min(_BATCH, length - first)
        columns = [_texts(a[first : first + count]) if len(a) == length else [""] * count for a in arrays]
        yield from map(list, zip(*columns, strict=True))


def _texts(values: Any) -> list[str]:
    plain = values.tolist() if isinstance(values, np.ndarray) else values
    return [as_text(value) or "NaN" for value in plain]
