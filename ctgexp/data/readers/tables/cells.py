"""Columns of text as numbers, clock times and dates. Each distinct text is parsed only once."""

import math
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from ctgexp.data.spelling import is_missing, parse_number, plain
from ctgexp.errors import InputError
from ctgexp.types import Ints, Signal

Parsed = TypeVar("Parsed")

_DAY = 86_400
# A time is cut at its last colon: few different texts stand on either side, however long the recording.
_BEFORE_COLON = re.compile(r"(?:(?P<date>.*\d.*?)[ T_]+)??(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d{1,5})", re.A)
_AFTER_COLON = re.compile(
    r"(?P<seconds>(?:[0-5]?\d|60)(?:[.,]\d+)?) ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|gmt)?"
    r"(?:(?P<sign>[-+])(?P<zone_hours>\d\d)(?P<zone_minutes>\d\d)?)?(?: (?P<date>\d+[-/.]\d+[-/.]\d+))?",
    re.A | re.I,
)
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}")
_ZONE = re.compile(r":.*[-+]\d\d:\d\d$")
_ROWS_IN_A_MINUTE = 30  # from so many rows with one time on, 10:05 is hours and minutes


@dataclass(frozen=True)
class Cells:
    title: str
    cells: Sequence[str]
    rows: Ints  # the number of each cell's row in the file, from 1
    values: Signal | None = None  # where the cells are already parsed

    def refusal(self, position: int, problem: str) -> InputError:
        cell = self.cells[position].strip()
        shown = repr(cell[:40]) if cell else "blank"
        return InputError(f"in row {self.rows[position]}, {self.title} is {shown}, {problem}")

    def parse_each(
        self, texts: Sequence[str], parse: Callable[[str], Parsed | None], problem: str
    ) -> tuple[list[Parsed], Ints]:
        """The distinct values of `texts`, and which of them each row has. `parse` refuses one with None."""
        codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        values = []
        for text in codes:
            if (value := parse(plain(text[:100]).strip("'[] "))) is None:
                raise self.refusal(texts.index(text), problem)
            values.append(value)
        return values, np.fromiter(map(codes.__getitem__, texts), np.intp, len(texts))


def numbers(column: Cells, problem: str, marker: str = "") -> Signal:
    """Parse the cells as numbers, with NaN where one is missing or is `marker`. A comma is a decimal mark."""
    if column.values is not None:
        return column.values
    try:
        return np.fromiter(map(float, column.cells), np.float64, len(column.cells))
    except ValueError:
        values, codes = column.parse_each(column.cells, partial(_number, marker.casefold()), problem)
        return np.array(values)[codes]


def _number(marker: str, text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan if is_missing(text) or text.casefold() in ("none", marker) else parse_number(text)


def clock_seconds(column: Cells, dates: Cells | None, unit: str | None) -> Signal:
    """Seconds from `0:00.250`, `23:59:59,75`, `1:05:00 PM` or `2024-03-01T10:00:00.250+01:00`."""
    cells, problem = column.cells, "which is not a time."
    if not all(":" in cell for cell in cells):  # some programs write midnight as the date alone
        midnight = " 00:00:00" if max(cells[0].count(":"), cells[1].count(":")) > 1 else " 00:00"
        cells = [cell + midnight if _DATE.fullmatch(cell) else cell for cell in cells]
    if _ZONE.search(cells[0][:100]) or _ZONE.search(cells[-1][:100]):
        cells = [cell[:-3] + cell[-2:] if cell[-6:-5] in ("+", "-") else cell for cell in cells]
    starts, start = column.parse_each([c.rpartition(":")[0] for c in cells], _BEFORE_COLON.fullmatch, problem)
    ends, end = column.parse_each([c.rpartition(":")[2] for c in cells], _AFTER_COLON.fullmatch, problem)

    minutes = np.array([int(part["hours"] or 0) * 60 + int(part["minutes"]) for part in starts])
    seconds = minutes[start] * 60 + np.array([float(part["seconds"].replace(",", ".")) for part in ends])[end]
    days = [part["date"] or "" for part in starts], start
    if ends[0]["date"]:
        days = [part["date"] or "" for part in ends], end
    elif dates and not starts[0]["date"]:
        days = dates.parse_each(dates.cells, str, problem)

    cycle = _DAY
    if not any(part["hours"] for part in starts):
        whole = all(part["seconds"].isdigit() for part in ends)
        crowded = len(seconds) >= _ROWS_IN_A_MINUTE * len(np.unique(seconds))
        if whole and (unit == "min" or (unit is None and (crowded or starts[0]["date"] or ends[0]["half"]))):
            seconds = seconds * 60
        elif seconds.max() <= 3600:
            cycle = 3600  # Excel shows times with fractions as mm:ss.0
    if any(part["half"] for part in ends):
        afternoon = np.array([(part["half"] or "").lower() == "p" for part in ends])
        seconds = seconds % (_DAY / 2) + afternoon[end] * (_DAY / 2)
    if len(set(days[0]) - {""}) > 1:
        seconds = seconds + _day_numbers(column, *days) * _DAY
    else:
        seconds = seconds + cycle * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -0.75 * cycle)
    return seconds - np.array([_zone_seconds(part) for part in ends])[end]


def _zone_seconds(part: re.Match[str]) -> int:
    size = int(part["zone_hours"] or 0) * 3600 + int(part["zone_minutes"] or 0) * 60
    return -size if part["sign"] == "-" else size


def _day_numbers(column: Cells, dates: list[str], codes: Ints) -> Signal:
    """Number the days. Of the two readings of 01/02/2024, only one keeps a recording within days."""
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):
        parsed = [
            pd.to_datetime(dates, dayfirst=dayfirst, format="mixed", errors="coerce", utc=True)
            for dayfirst in (False, True)
        ]
    readings = [np.asarray((days - days[0]).days, dtype=float)[codes] for days in parsed if days.notna()[0]]
    best = min(
        readings,
        key=lambda days: np.nan_to_num(np.ptp(days), nan=np.inf),
        default=np.full(len(codes), np.nan),
    )
    if np.isnan(best).any():
        raise column.refusal(int(np.isnan(best).argmax()), "on a date that cannot be read. Write 2024-01-31.")
    return best
