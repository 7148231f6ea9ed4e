"""JSON, MATLAB and npz files, which hold their signals as named arrays. These become a table's columns."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.data.readers.channels import Signals, differs
from ctgexp.data.readers.files import ONE_FILE_EACH, refuse_many
from ctgexp.data.readers.formats.nested import Indexed, Name, leaves, parse
from ctgexp.data.readers.options import NO_COLUMN, USUAL_RATES, ReadOptions
from ctgexp.data.readers.tables.binary_tables import INDEX_TITLE, Unread
from ctgexp.data.readers.tables.grids import MOST_COLUMNS, array_grid, quote_titles
from ctgexp.data.readers.tables.signal_table import read_columns
from ctgexp.data.readers.tables.table_columns import titled_columns
from ctgexp.data.readers.titles import ROLES, columns_for, has_role, is_rate, no_fhr
from ctgexp.data.readers.units import pressure_unit
from ctgexp.data.spelling import parse_number
from ctgexp.errors import InputError

ARRAY_SUFFIXES = (".json", ".mat", ".npz")
_MOST_FETUSES = 3


@dataclass
class _Contents:
    kind: str
    names: list[Name] = field(default_factory=list)
    arrays: list[Any] = field(default_factory=list)
    unread: dict[str, Unread] = field(default_factory=dict)
    rate: float | None = None  # these two, if the file states one
    uc_unit: str | None = None

    @property
    def titles(self) -> list[str]:
        uses = Counter(name[-1:] for name in self.names)
        return [".".join(name if uses[name[-1:]] > 1 else name[-1:]) or "values" for name in self.names]


def read_arrays(path: Path, options: ReadOptions) -> Signals:
    contents = _contents(path, options)
    _refuse_without_one_fhr(contents, options)
    titles, arrays, stated = contents.titles, contents.arrays, contents.rate
    first = columns_for("fhr", titles, options)[0]
    length, labels = len(arrays[first]), getattr(arrays[first], "labels", None)
    for role in ROLES:
        for position in columns_for(role, titles, options):
            if len(arrays[position]) != length:
                way_out = options.spell(f"{role}_column", first + 1 if role == "fhr" else NO_COLUMN)
                raise InputError(
                    f"{titles[position]} has {len(arrays[position]):,} values, and {titles[first]} "
                    f"{length:,}. Make them equally long, or leave it out with {way_out}."
                )
            if labels and getattr(arrays[position], "labels", labels) != labels:
                raise InputError(f"{titles[position]} and {titles[first]} differ in their index. Align them.")
    if isinstance(arrays[first], Indexed):
        titles, arrays = [*titles, INDEX_TITLE], [*arrays, labels]
    options = replace(options, rate=stated or options.rate, uc_unit=options.uc_unit or contents.uc_unit)
    grid = array_grid(titles, arrays, path.name, length)
    signals = read_columns(titled_columns(grid, 0, options), options)
    if options.uc_column is None:
        lost = {name: unread for name, unread in contents.unread.items() if has_role(name, "uc")}
        signals.doubts += [f"{name} is not used: it {unread.why}" for name, unread in lost.items()]
    if stated and differs(stated, signals.rate):
        signals.doubts.append(
            f"it states a rate of {stated:g} Hz, but is read by its times, which give {signals.rate:g} Hz."
        )
    return signals


def names_fhr(path: Path, options: ReadOptions) -> bool:
    """Tell a recording from a file of settings or results."""
    return bool(columns_for("fhr", _contents(path, options).titles, options))


def _refuse_without_one_fhr(contents: _Contents, options: ReadOptions) -> None:
    titles = contents.titles
    found = columns_for("fhr", titles, options) if titles else []
    fetal = [
        name for name in contents.names if any(has_role(re.sub(r"\d+$", "", key), "fhr") for key in name)
    ]
    numbered = sum(bool(re.fullmatch(r"fhr\d+", title, re.I)) for title in titles)
    many = numbered > _MOST_FETUSES if found else len(fetal) > 1
    if many and options.fhr_column is None:
        raise InputError(
            f"it holds {len(fetal):,} arrays of FHR, and so many recordings. It has {quote_titles(titles)}. "
            f"{ONE_FILE_EACH} To read just one, choose it, as in {options.spell('fhr_column', 1)}."
        )
    if found:
        return
    for name, unread in contents.unread.items():
        if has_role(name, "fhr") or not titles:
            raise InputError(f"{name or 'it'} {unread.why}")
    problem = f"this {contents.kind} is not understood: no array is named FHR."
    if titles:
        raise no_fhr(f"{problem} It has", titles, options)
    raise InputError(f"{problem} Save FHR and UC as plain arrays.")


def _contents(path: Path, options: ReadOptions) -> _Contents:
    kind, root = parse(path, options)
    contents, rates, units = _Contents(kind), set(), set()
    for name, value in leaves(root):
        key, is_array = "".join(name[-1:]), isinstance(value, list | np.ndarray)
        if "unit" in key.lower():
            units |= {pressure_unit(str(unit)) for unit in (value[:20] if is_array else [value])}
        elif "units" in name and has_role(key, "uc") and isinstance(value, str):
            units.add(pressure_unit(value))
        if is_array:
            contents.names.append(name)
            contents.arrays.append(value)
            refuse_many(len(contents.arrays), "arrays", MOST_COLUMNS)
        elif isinstance(value, Unread):
            contents.unread[key] = value
        elif is_rate(key):
            rates.add(parse_number(str(value).lower().removesuffix("hz"), decimal_comma=True))
    rate = rates.pop() if len(rates) == 1 else None
    if rate is not None and USUAL_RATES[0] <= rate <= USUAL_RATES[1]:  # else that of an ECG beside it, say
        contents.rate = rate
    if len(units := units - {None}) == 1:
        contents.uc_unit = units.pop()
    return contents
