"""The sheets of an xlsx file, as rows of text."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from itertools import islice
from typing import Any

from ctgexp.data.readers.files import refuse_many, refusing_damage
from ctgexp.data.readers.options import ReadOptions
from ctgexp.errors import InputError

Row = list[str]
Sheet = tuple[Callable[[int], Iterator[Row]], frozenset[int]]  # its rows from a position on, and `_unsaved`

MOST_COLUMNS = 2000
UNSAVED = "holds formulas with no saved values. Open it in a spreadsheet program, and save it again."

_MOST_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384  # of a sheet, in Excel
_LONGEST_ROW = 2_000_000  # bytes of XML
_MOST_ELEMENTS = 12_000_000  # of XML, in one part. 48 hours of three columns take 5 million
_DAMAGED = "it is not a sound xlsx workbook ({}). Save it again as xlsx or CSV."
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^<>]*)>\s*<(?:\w+:)?f\b[^<>]*?(?:/>|>[^<]*</[^<>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)


def open_sheets(content: bytes, options: ReadOptions, as_shown: bool) -> dict[str, Sheet]:
    """The sheets by name. Formulas give the values that were last saved."""
    import openpyxl

    with refusing_damage(_DAMAGED):
        unsaved = {}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [name for name in archive.namelist() if name.endswith(".xml")]
            stale = "xl/workbook.xml" in parts and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            for name in parts:
                _refuse_bloated(xml := archive.read(name))
                unsaved[name] = _unsaved(xml, stale)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        sheets: dict[str, Sheet] = {
            sheet.title: (partial(_rows, sheet, as_shown), unsaved.get(sheet._worksheet_path, frozenset()))
            for sheet in book.worksheets
        }
    if options.sheet is None:
        return sheets
    by_position = {str(position): name for position, name in enumerate(sheets, 1)}
    by_name = {name.casefold(): name for name in sheets}
    if chosen := (by_position | by_name).get(str(options.sheet).casefold()):
        return {chosen: sheets[chosen]}
    raise options.refusal("sheet", f"there is no such sheet. Its sheets are: {', '.join(sheets)}.")


def _refuse_bloated(xml: bytes) -> None:
    """openpyxl builds a whole row before it gives any of it."""
    start, stop = xml.find(b"sheetData"), xml.rfind(b"sheetData")
    while (end := start + _LONGEST_ROW) < stop:
        if (start := xml.rfind(b"row>", start + 1, end)) < 0:
            if b"row " not in xml[end - _LONGEST_ROW + 200 : end]:  # empty rows have no closing tag
                raise InputError(
                    f"it has a row of over {_LONGEST_ROW // 10**6} MB unpacked, which is the limit. "
                    f"Samples go down the rows, in at most {MOST_COLUMNS:,} columns."
                )
            start = end
    refuse_many(xml.count(b"<") - xml.count(b"</"), "elements of XML in one part", _MOST_ELEMENTS)


def _unsaved(xml: bytes, stale: bool) -> frozenset[int]:
    """The positions of the columns in which a formula was never calculated.

    openpyxl leaves its value out. XlsxWriter writes 0 for all, and marks the workbook as `stale`.
    """
    from openpyxl.utils import column_index_from_string

    formulas = _FORMULA.findall(xml) if b"<f" in xml or b":f>" in xml else []
    zeros = stale and all(value == b"0" for _, value in formulas)
    cells = (cell for cell, value in formulas if zeros or not (value or b't="str"' in cell))
    letters = {found[1] for cell in cells if (found := re.search(rb'\br="([A-Z]+)', cell))}
    return frozenset(column_index_from_string(column.decode()) - 1 for column in letters)


def _rows(sheet: Any, as_shown: bool, start: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows = islice(sheet.iter_rows(values_only=not as_shown), start, _MOST_ROWS)
    text, cells = _as_shown if as_shown else as_text, 0
    while True:
        batch = []
        with refusing_damage(_DAMAGED):
            for row in islice(rows, 100):
                refuse_many(cells := cells + len(row))
                refuse_many(len(row), "columns", _EXCEL_COLUMNS)
                beyond = row[MOST_COLUMNS:]  # often only formatted, out to the sheet's last column
                filled = any(cell.value for cell in beyond) if as_shown else any(beyond)
                batch.append(list(map(text, row if filled else row[:MOST_COLUMNS])))
        if not batch:
            return
        yield from (row if any(row) else [] for row in batch)


def as_text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def _as_shown(cell: Any) -> str:
    text = as_text(cell.value)
    if text.isdigit() and re.fullmatch("0+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))
    return text
