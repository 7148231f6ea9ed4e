"""The fields of JNU-CTG. Nobody can correct a public table, so an impossible value becomes unknown."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from ctgexp.data.fields import parse_field
from ctgexp.data.record import Meta
from ctgexp.data.spelling import is_missing, parse_number
from ctgexp.errors import InputError
from ctgexp.types import Notice

_ID = "record_id"


def _whole(most: int, text: str) -> float:
    value = parse_number(text)
    if value is None or not value.is_integer() or not 0 <= value <= most:
        raise InputError(text)
    return value


def _grams(kilograms: str) -> float:
    value = parse_number(kilograms, decimal_comma=True)
    if value is None or not 0.2 <= value <= 7:
        raise InputError(kilograms)
    return float(round(value * 1000))


# Our name -> the column, and what reads a cell or refuses it. The other columns are never read: most are of
# the birth, and 108 are the authors' features, some from a network that may have seen any test fold.
_COLUMNS: dict[str, tuple[str, Callable[[str], float | str | None]]] = {
    "patient": ("patient_id", str),
    "maternal_age": ("maternal_age", partial(parse_field, "maternal_age")),
    "gravidity": ("gravidity", partial(_whole, 30)),
    "parity": ("parity", partial(_whole, 20)),
    # Not `gestational_weeks`, which is known at the recording, and so may be an input.
    "weeks_at_delivery": ("gestational_age", partial(parse_field, "gestational_weeks")),
    "birth_weight": ("birth_weight_kg", _grams),
    "apgar1": ("apgar_1min", partial(_whole, 10)),
    "apgar5": ("apgar_5min", partial(_whole, 10)),
    "apgar10": ("apgar_10min", partial(_whole, 10)),
    "neonatal_asphyxia": ("neonatal_asphyxia", partial(_whole, 1)),
    "figo_label": ("figo_label", partial(_whole, 1)),
}
FIELDS = (*_COLUMNS, "antepartum")


@dataclass(frozen=True)
class JnuTable:
    fields: dict[str, Meta]  # by record
    notices: Sequence[Notice]


def read_table(content: bytes) -> JnuTable:
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8-sig", errors="replace", newline="")
    rows = csv.reader(lines)
    fields: dict[str, Meta] = {}
    impossible: Counter[str] = Counter()
    try:
        titles, wanted = next(rows, []), [_ID, *(title for title, _ in _COLUMNS.values())]
        if absent := [title for title in wanted if title not in titles]:
            raise InputError(f"its table has no column {', '.join(absent)}.")
        positions = [titles.index(title) for title in wanted]
        for row in filter(any, rows):
            if len(row) != len(titles):
                raise InputError(
                    f"line {rows.line_num} of its table has {len(row)} cells, not {len(titles)}."
                )
            record, *cells = (row[position].strip() for position in positions)
            if record in fields:
                raise InputError(f"its table lists {record} twice.")
            fields[record] = _fields(cells, impossible)
    except csv.Error as error:
        raise InputError(f"its table cannot be read ({error}).") from None
    if not fields:
        raise InputError("its table has no rows.")
    counts = ", ".join(f"{name} {impossible[name]:,}" for name in _COLUMNS if impossible[name])
    text = (
        f"Impossible values in the table of JNU-CTG are taken as unknown: {impossible.total():,} ({counts})."
    )
    return JnuTable(fields, [Notice("impossible_values", text)] if impossible else [])


def _fields(cells: Sequence[str], impossible: Counter[str]) -> Meta:
    meta: dict[str, float | str | None] = {}
    for (name, (_, parse)), cell in zip(_COLUMNS.items(), cells, strict=True):
        try:
            meta[name] = None if cell == "/" or is_missing(cell) else parse(cell)
        except InputError:
            meta[name] = None
            impossible[name] += 1
    return meta | {"antepartum": 1.0}
