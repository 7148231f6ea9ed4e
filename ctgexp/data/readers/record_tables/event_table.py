"""A table of the events and the false signal that raters marked, in seconds from each recording's start."""

from dataclasses import dataclass
from typing import get_args

from ctgexp.data.events import DecelerationType, EventKind
from ctgexp.data.readers.record_tables.rater_rows import RaterRows, word_of
from ctgexp.data.readers.record_tables.record_rows import RecordRow
from ctgexp.data.readers.tables.grids import quote_titles
from ctgexp.data.readers.tables.thousands import decimal_marks
from ctgexp.data.spelling import is_missing, parse_number, parse_truth
from ctgexp.errors import InputError
from ctgexp.system.console import warn

FALSE_SIGNAL, TRUE_SIGNAL = "false_signal", "true_signal"
KINDS = (*get_args(EventKind), FALSE_SIGNAL)
# Public tables have these too. They are counted, and not compared.
_OTHER_KINDS = ("bradycardia", "tachycardia", "unreliable", "maternal_channel")
_MOST_HOURS = 48


@dataclass(frozen=True)
class EventRow:
    record: str
    rater: str
    kind: str
    type: str | None  # of a deceleration
    start_s: float
    end_s: float


def holds_events(table: RaterRows) -> bool:
    return table.find("start_s", "end_s", "start", "end") is not None and table.find("grade") is None


def read_event_table(table: RaterRows) -> list[EventRow]:
    """Read the rows. In place of `kind`, a table may judge stretches of `signal` to be true or false."""
    at = {title: table.find(title) for title in ("kind", "type", "signal", "channel", "start_s", "end_s")}
    times = [position for position in (at["start_s"], at["end_s"]) if position is not None]
    if len(times) < 2 or at["kind"] is at["signal"] is None:
        raise InputError(
            f"{table.raw.name}: a table of events needs the columns record, kind, start_s and end_s, in "
            f"seconds from the start of the recording. It has {quote_titles(table.raw.titles)}."
        )
    marks = {mark for position in times for mark in decimal_marks(table.raw.column(position), small=False)}
    for position in times:
        for doubt in table.raw.settle_thousands(position, marks):
            warn(doubt)
    rows, problems = [], []
    for row in table.raw.rows:
        try:
            rows.append(
                _event(table, row, {title: table.text(row, i) for title, i in at.items() if i is not None})
            )
        except InputError as error:
            problems.append(f"{row.where}: {error}")
    table.refuse(problems)
    return rows


def _event(table: RaterRows, row: RecordRow, cells: dict[str, str]) -> EventRow:
    start, end = (parse_number(cells[title], decimal_comma=True) for title in ("start_s", "end_s"))
    if start is None or end is None or not 0 <= start <= end <= _MOST_HOURS * 3600:
        raise InputError(
            f"it runs from {cells['start_s'][:20]!r} to {cells['end_s'][:20]!r}. Give seconds, the start "
            f"first, within {_MOST_HOURS} hours"
        )
    kind, text = _kind(cells), cells.get("type", "")
    type_ = None if kind != "deceleration" or is_missing(text) else word_of(text)
    if type_ not in (None, *get_args(DecelerationType)):
        raise InputError(
            f"its type is {text[:40]!r}, and not blank or one of {', '.join(get_args(DecelerationType))}"
        )
    return EventRow(*table.names(row), kind, type_, start, end)


def _kind(cells: dict[str, str]) -> str:
    if "kind" in cells:
        kind = word_of(cells["kind"]).replace(" ", "_")
        if kind not in (*KINDS, TRUE_SIGNAL, *_OTHER_KINDS):
            raise InputError(f"its kind is {cells['kind'][:40]!r}, and not one of {', '.join(KINDS)}")
        return kind
    truth, channel = parse_truth(cells["signal"]), word_of(cells.get("channel", "fetal"))
    if truth is None or channel not in ("fetal", "maternal"):
        raise InputError("its signal should be true or false, and its channel fetal or maternal")
    return "maternal_channel" if channel == "maternal" else TRUE_SIGNAL if truth else FALSE_SIGNAL
