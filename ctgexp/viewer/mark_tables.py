"""One rater's `grades.csv` and `events.csv`, as rows of text. Columns that a user added are kept."""

import csv
import os
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

from ctgexp.data.spelling import parse_number, title_key
from ctgexp.errors import InputError
from ctgexp.system.storage import FORMAT, atomic, csv_text

Row = dict[str, str]

GRADES, EVENTS = "grades.csv", "events.csv"
COLUMNS = {
    GRADES: (
        "record",
        "rater",
        "grade",
        "note",
        "events_marked",
        "from_reading",
        "blind",
        "saved_at",
        "file",
        "format",
    ),
    EVENTS: ("record", "rater", "kind", "type", "start_s", "end_s", "format"),
}
_NEEDED = {GRADES: ("record", "grade"), EVENTS: ("record", "kind", "start_s", "end_s")}
RESTORE = "Correct it, or restore it from a copy."


def read_rows(path: Path) -> list[Row]:
    """Read a table as `write_rows` took it, or as a spreadsheet saved it again. A missing one has no rows."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            delimiter = max(",;\t", key=file.readline().count)
            file.seek(0)
            reader = csv.reader(file, delimiter=delimiter, strict=True)
            lines = [[cell.removeprefix("'") for cell in line] for line in reader]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} cannot be read as a UTF-8 table ({error}). {RESTORE}") from None
    ours = {title_key(name): name for name in COLUMNS[path.name]}
    titles = [ours.get(title_key(title), title) for title in (lines[0] if lines else ())]
    if absent := [name for name in _NEEDED[path.name] if name not in titles]:
        raise InputError(f"{path} has no column {absent[0]} in its first row. {RESTORE}")
    rows = []
    for number, cells in enumerate(lines[1:], 2):
        if not any(map(str.strip, cells)):
            continue
        if len(cells) != len(titles):
            raise InputError(f"{path}, row {number}: it has {len(cells)} cells, not {len(titles)}. {RESTORE}")
        row = dict(zip(titles, cells, strict=True))
        if (parse_number(row.get("format", "")) or 0) > FORMAT:
            raise InputError(
                f"{path} has format {row['format']}, and this ctgexp reads up to {FORMAT}. Upgrade ctgexp."
            )
        if delimiter == ";":  # such a spreadsheet writes decimal commas
            row |= {name: row[name].replace(",", ".") for name in ("start_s", "end_s") if name in row}
        rows.append(row)
    return rows


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    titles = list(dict.fromkeys(chain(COLUMNS[path.name], *rows)))
    write_durably(path, csv_text(pd.DataFrame(rows, columns=titles)))


def write_durably(path: Path, text: str) -> None:
    """Write a file whole or not at all, and to the disk itself, since the page will say that it is saved."""
    with atomic(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
