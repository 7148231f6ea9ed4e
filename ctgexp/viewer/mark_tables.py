"""One rater's `grades.csv` and `events.csv`, as rows of text. Columns that a user added are kept."""

import csv
import os
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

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
    """Read a table as it was before `write_rows`; a missing one has no rows."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            titles, *lines = [
                [cell.removeprefix("'") for cell in line] for line in csv.reader(file, strict=True)
            ]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} cannot be read as a UTF-8 table ({error}). {RESTORE}") from None
    if absent := [name for name in _NEEDED[path.name] if name not in titles]:
        raise InputError(f"{path} has no column {absent[0]}. Are its cells divided by commas? {RESTORE}")
    rows = []
    for number, cells in enumerate(lines, 2):
        if any(cells) and len(cells) != len(titles):
            raise InputError(f"{path}, row {number}: it has {len(cells)} cells, not {len(titles)}. {RESTORE}")
        if any(cells):
            rows.append(dict(zip(titles, cells, strict=True)))
    if later := {row.get("format", "") for row in rows} - {"", *map(str, range(1, FORMAT + 1))}:
        raise InputError(
            f"{path} has format {max(later)}, and this ctgexp reads up to {FORMAT}. Upgrade ctgexp."
        )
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
