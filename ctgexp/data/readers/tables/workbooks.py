"""The sheets of an xlsx file, as rows of text."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from itertools import islice
from typing import Any

from ctgexp.data.readers.files import refuse_large, refusing_damage
from ctgexp.data.readers.options import ReadOptions
from ctgexp.errors import InputError

Row = list[str]

_MOST_ROWS = 1_048_576  # of a sheet, in Excel
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGED = "it is not a sound xlsx workbook ({}). Save it again as xlsx or CSV."


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def open_sheets(
    content: bytes, options: ReadOptions, as_shown: bool
) -> dict[str, Callable[[int], Iterator[Row]]]:
    """Sheet name -> its rows from a position on. Formulas give the values that were last saved."""
    import openpyxl

    if content.startswith(_OLD_EXCEL):
        raise InputError("it is an old .xls workbook, or has a password. Save it as a plain .xlsx or as CSV.")
    with refusing_damage(_DAMAGED):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_large(sum(member.file_size for member in archive.infolist()), "unpacked, it holds")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheets = {sheet.title: partial(_rows, sheet, as_shown) for sheet in book.worksheets}
    if options.sheet is None:
        return dict(sheets)
    by_position = {str(position): name for position, name in enumerate(sheets, 1)}
    by_name = {name.casefold(): name for name in sheets}
    if chosen := (by_position | by_name).get(str(options.sheet).casefold()):
        return {chosen: sheets[chosen]}
    raise options.refusal("sheet", f"there is no such sheet. Its sheets are: {', '.join(sheets)}.")


def _rows(sheet: Any, as_shown: bool, start: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows = islice(sheet.iter_rows(values_only=not as_shown), start, _MOST_ROWS)
    text = _as_shown if as_shown else as_text
    while True:
        with refusing_damage(_DAMAGED):
            batch = [list(map(text, row)) for row in islice(rows, 100)]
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
