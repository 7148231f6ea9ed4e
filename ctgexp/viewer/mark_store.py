"""The marks of one rater on disk. Every change is saved at once, and none overwrites what it has not seen."""

import json
import re
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock
from pydantic import ValidationError

from ctgexp.errors import InputError
from ctgexp.system.storage import FORMAT, read_versioned, why_unwritable
from ctgexp.viewer.mark_tables import EVENTS, GRADES, RESTORE, Row, read_rows, write_durably, write_rows
from ctgexp.viewer.marks import MarkedEvent, Marks

_NAME = re.compile(r"\w(?:[\w .'-]{0,58}\w)?")  # it names a folder, on any system
_JOURNAL = ".saving.json"
_PATIENCE_S = 10


class Conflict(Exception):
    """The saved marks are not those that the change began from."""

    def __init__(self, saved: Marks) -> None:
        self.saved = saved


@dataclass
class RaterFolder:
    """Reads a rater's tables, again whenever they have changed."""

    path: Path
    grades: dict[str, Row] = field(default_factory=dict)
    events: dict[str, list[Row]] = field(default_factory=dict)
    _stamps: object = None

    def refresh(self) -> None:
        if (stamps := self.stamps()) == self._stamps:
            return
        grades: dict[str, Row] = {}
        for row in read_rows(self.path / GRADES):
            if grades.setdefault(row["record"], row) is not row:
                raise InputError(f"{self.path / GRADES} has two rows for {row['record']}. Keep one.")
        events = defaultdict(list)
        for row in read_rows(self.path / EVENTS):
            events[row["record"]].append(row)
        self.grades, self.events, self._stamps = grades, dict(events), stamps

    def stamps(self) -> object:
        found = [file.stat() for file in (self.path / GRADES, self.path / EVENTS) if file.exists()]
        return [(each.st_ino, each.st_mtime_ns, each.st_size) for each in found]

    def marks(self, record: str) -> Marks:
        row, events = self.grades.get(record, {}), self.events.get(record, [])
        stated = {name: row[name] for name in Marks.model_fields if row.get(name) and name != "events"}
        try:
            found = {"events": [_event(each) for each in events]} | (
                {"events_marked": True} if events else {}
            )
            return Marks.model_validate(stated | found)
        except ValidationError as error:
            raise InputError(f"{self.path}, record {record}: {why_invalid(error)}. {RESTORE}") from None


class MarkStore:
    """Writes `folder/rater`. Several tabs and servers may share it."""

    def __init__(self, folder: Path, rater: str, *, blind: bool = False) -> None:
        if not _NAME.fullmatch(rater):
            raise InputError(f"--rater {rater}: use up to 60 letters, digits, spaces and hyphens.")
        self.rater, self.blind, self.path = rater, blind, folder.absolute() / rater
        if problem := why_unwritable(self.path):
            raise InputError(f"--marks {folder}: {problem}")
        names = [each.name for each in rater_folders(folder)]
        if twin := next((name for name in names if name != rater and name.lower() == rater.lower()), None):
            raise InputError(f"--rater {rater}: {folder} has marks of {twin}. Write that, or another name.")
        self.path.mkdir(parents=True, exist_ok=True)
        self._tables, self._threads = RaterFolder(self.path), threading.Lock()
        self._processes = FileLock(self.path / ".lock", timeout=_PATIENCE_S)
        with self._current() as tables:
            for record in {*tables.grades, *tables.events}:  # so that damage is met now, and not mid-work
                self._read(record)

    def get(self, record: str) -> Marks:
        with self._current():
            return self._read(record)

    def progress(self) -> dict[str, Row]:
        """Give the row of `grades.csv` of each record that was worked on."""
        with self._current() as tables:
            return dict(tables.grades)

    def save(self, record: str, marks: Marks, revision: str, file: Path | None = None) -> Marks:
        """Replace a record's marks, if they are still at `revision`. Sending a change twice does no harm.

        By `file`, `ctgexp agreement` finds the recording.
        """
        marks = marks.model_copy(update={"events_marked": marks.events_marked or bool(marks.events)})
        with self._current():
            saved = self._read(record)
            if saved == marks:
                return saved
            if saved.revision != revision:
                raise Conflict(saved)
            # Two files cannot be replaced in one step. If we die between them, the next reader finishes.
            change = {"format": FORMAT, "record": record, "marks": marks.model_dump(), "blind": self.blind}
            change["file"] = str(file or "").encode(errors="backslashreplace").decode()
            write_durably(self.path / _JOURNAL, json.dumps(change))
            self._write(change)
            return marks

    def _read(self, record: str) -> Marks:
        marks = self._tables.marks(record)
        if self.blind and marks.from_reading:
            raise InputError(
                f"--blind: some marks of {self.rater} began as ctgexp's reading, and would show it. "
                "Choose another --rater or --marks."
            )
        return marks

    @contextmanager
    def _current(self) -> Iterator[RaterFolder]:
        with self._threads, self._processes:
            self._tables.refresh()
            if (journal := self.path / _JOURNAL).exists():
                self._write(read_versioned(journal))
            yield self._tables

    def _write(self, change: dict[str, Any]) -> None:
        record, marks = change["record"], Marks.model_validate(change["marks"])
        tables, ours = self._tables, {"record": record, "rater": self.rater, "format": str(FORMAT)}
        kept = {_event(row): row for row in tables.events.get(record, [])}
        rows = [kept.get(event) or ours | _cells(event.model_dump()) for event in marks.events]
        before = tables.grades.get(record, {})
        row = before | ours | _cells(marks.model_dump(exclude={"events"}))
        row |= _cells({"blind": change["blind"] and before.get("blind", "true").lower() == "true"})
        row["file"] = change["file"] or before.get("file", "")
        row["saved_at"] = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        if rows != tables.events.get(record, []) or not (self.path / EVENTS).exists():
            write_rows(
                self.path / EVENTS, [r for each in (tables.events | {record: rows}).values() for r in each]
            )
        write_rows(self.path / GRADES, list((tables.grades | {record: row}).values()))
        (self.path / _JOURNAL).unlink()
        tables.refresh()


def rater_folders(folder: Path) -> list[Path]:
    return sorted(file.parent for file in folder.glob(f"*/{GRADES}"))


def why_invalid(error: ValidationError) -> str:
    first = error.errors()[0]
    where = ".".join(map(str, first["loc"]))
    return f"{where}{': ' if where else ''}{first['msg'].removeprefix('Value error, ')}"


def _event(row: Row) -> MarkedEvent:
    return MarkedEvent.model_validate({name: row.get(name) or None for name in MarkedEvent.model_fields})


def _cells(values: dict[str, object]) -> Row:
    return {
        name: "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        for name, value in values.items()
    }
