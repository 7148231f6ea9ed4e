"""A table of scores that were made elsewhere, from a file or a DataFrame."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ctgexp.data.readers.options import DEFAULTS
from ctgexp.data.readers.record_tables.record_ids import Ids
from ctgexp.data.readers.record_tables.record_rows import (
    RecordRow,
    RecordRows,
    frame_rows,
    scan_rows,
    whole_text,
)
from ctgexp.data.readers.tables.grids import quote_titles
from ctgexp.data.spelling import parse_number, title_key
from ctgexp.errors import InputError
from ctgexp.system.console import warn


@dataclass(frozen=True)
class ScoreRow:
    source: RecordRow
    scores: list[float]  # for the adverse class; beyond two classes, for each
    repeat: str | None  # these three are None where the table has no such column
    fold: str | None
    label: str | None


@dataclass(frozen=True)
class ScoreTable:
    name: str
    rows: list[ScoreRow]
    problems: list[str]  # of single rows. Those rows that name a record are kept, without scores


def read_scores(source: "str | Path | pd.DataFrame | pd.Series", classes: int, ids: Ids = ()) -> ScoreTable:
    if not isinstance(source, str | Path | pd.DataFrame | pd.Series):
        raise InputError(
            f"the predictions are {type(source).__name__}. Give a file, or a DataFrame with the columns "
            "record and score."
        )
    raw = scan_rows(source, DEFAULTS, ids) if isinstance(source, str | Path) else frame_rows(source)
    wanted = ["score"] if classes == 2 else [f"score_{label}" for label in range(classes)]
    at = {title: title_position(raw, title) for title in (*wanted, "repeat", "fold", "label")}
    if absent := [title for title in wanted if at[title] is None]:
        meaning = "higher for the adverse class" if classes == 2 else "one for each class, normal first"
        raise InputError(
            f"{raw.name}: no column is titled {', '.join(absent)} ({meaning}). "
            f"Its columns are {quote_titles(raw.titles)}. Rename the right one."
        )
    for position in (i for title in wanted if (i := at[title]) is not None):
        for doubt in raw.settle_thousands(position, set()):
            warn(doubt)
    table = ScoreTable(raw.name, [], [])
    for row in raw.rows:
        cells = {title: row.cells[i].strip() for title, i in at.items() if i is not None and row.cells}
        scores = [parse_number(cells.get(title, ""), decimal_comma=True) for title in wanted]
        if row.problem:
            table.problems.append(f"{row.where}: {row.problem}")
        elif None in scores:
            title = wanted[scores.index(None)]
            table.problems.append(f"{row.where}: {title} is {cells[title][:40]!r}, which is not a number")
        if row.record:
            notes = (
                whole_text(cells[title]) if title in cells else None for title in ("repeat", "fold", "label")
            )
            table.rows.append(ScoreRow(row, [score for score in scores if score is not None], *notes))
    return table


def title_position(raw: RecordRows, title: str) -> int | None:
    found = [i for i, given in enumerate(raw.titles) if title_key(given) == title_key(title)]
    if len(found) > 1:
        raise InputError(f"{raw.name}: {len(found)} columns are titled {title}. Rename or remove the others.")
    return found[0] if found else None
