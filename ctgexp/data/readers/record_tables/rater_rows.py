"""What tables of grades and of events share: a row names a record and a rater."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from ctgexp.data.readers.options import DEFAULTS
from ctgexp.data.readers.record_tables.record_rows import RecordRow, RecordRows, frame_rows, scan_rows
from ctgexp.data.readers.record_tables.score_table import title_position
from ctgexp.data.spelling import parse_number, plain
from ctgexp.errors import InputError, list_problems
from ctgexp.system.storage import FORMAT

GRADES, EVENTS = "grades.csv", "events.csv"  # the tables in a rater's folder
_RATER_TITLES = (
    *("rater", "rater_id", "rater_name", "expert", "expert_id", "annotator", "observer", "reader"),
    *("reviewer", "clinician", "obstetrician"),
)
_ESCAPED = re.compile(r"^'(?=[-=+@\t\r'])")  # as `storage.csv_text` keeps text from being a formula
_WHOLE = re.compile(r"(\d+|[1-9]\d{0,2}(?:[, ']\d{3})+)(?:[.,]00?)?")


@dataclass(frozen=True)
class RaterRows:
    raw: RecordRows
    rater_at: int | None
    only_rater: str  # the name for a table without a column of raters
    typed: bool = True  # by a person or a spreadsheet. A table that states its format has exact ids
    _spellings: dict[str, str] = field(default_factory=dict)

    def find(self, *titles: str) -> int | None:
        """The position of the first of these titles that the table has."""
        return next((at for title in titles if (at := title_position(self.raw, title)) is not None), None)

    def text(self, row: RecordRow, position: int | None) -> str:
        return "" if position is None else unescaped(row.cells[position])

    def names(self, row: RecordRow) -> tuple[str, str]:
        """The record and the rater. Anna and ANNA are one rater, named as she first stands."""
        rater = self.only_rater if self.rater_at is None else " ".join(self.text(row, self.rater_at).split())
        if not rater:
            raise InputError("it names no rater")
        record, rater = unescaped(row.record), unicodedata.normalize("NFC", rater)
        if self.typed:
            record, rater = _without_format(record), _without_format(rater)
        return record, self._spellings.setdefault(plain(rater).casefold().rstrip("."), rater)

    def refuse(self, problems: Sequence[str]) -> None:
        if problems:
            raise InputError(f"{self.raw.name}: correct these rows\n{list_problems(problems)}")


def open_rater_rows(source: Path | pd.DataFrame, name: str) -> RaterRows:
    """Read a table, and refuse one that is damaged or from a later release. Messages call it `name`."""
    if isinstance(source, pd.DataFrame):
        raw, only_rater = frame_rows(source, name), "rater"
    else:
        try:
            raw = replace(scan_rows(source, DEFAULTS, may_be_empty=True), name=name)
        except InputError as error:  # every rater's tables have the same names
            raise InputError(
                re.sub(f"^{re.escape(source.name)}:", lambda _: f"{name}:", str(error))
            ) from None
        only_rater = source.absolute().parent.name if source.name in (GRADES, EVENTS) else source.stem
    table = RaterRows(raw, None, only_rater)
    # A first row of words with no record looks like units, unless the other rows hold the same words.
    words = {word_of(cell) for row in raw.rows for cell in row.cells} - {""} if raw.units else set()
    strays = [row for row in raw.units if words.intersection(map(word_of, row.cells))]
    table.refuse([f"{row.where}: {row.problem}" for row in (*strays, *raw.rows) if row.problem])
    if (at := table.find("format")) is not None:
        newest = max((parse_number(cell) or 0 for cell in raw.column(at)), default=0)
        if newest > FORMAT:
            raise InputError(
                f"{name} has format {newest:g}, and this ctgexp reads up to {FORMAT}. Upgrade ctgexp."
            )
    return replace(table, rater_at=table.find(*_RATER_TITLES), typed=at is None)


def _without_format(name: str) -> str:
    """A spreadsheet's 1001.0 and 1,001 are 1001."""
    return re.sub(r"\D", "", whole[1]) if (whole := _WHOLE.fullmatch(plain(name))) else name


def unescaped(cell: str) -> str:
    return _ESCAPED.sub("", cell.strip()) if cell.startswith("'") else cell.strip()


def word_of(cell: str) -> str:
    """One spelling for Non-reassuring, non reassuring and NON_REASSURING."""
    return re.sub(r"[\s_\u2010-\u2015-]+", " ", plain(cell).casefold()).strip()
