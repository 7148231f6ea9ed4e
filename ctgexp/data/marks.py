"""All that raters have said of some recordings, from the viewer's folders, tables, or a public source."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ctgexp.data import hruban
from ctgexp.data.grades import Grades, naturally, put_on_scale
from ctgexp.data.readers.record_tables.event_table import (
    FALSE_SIGNAL,
    KINDS,
    TRUE_SIGNAL,
    EventRow,
    holds_events,
    read_event_table,
)
from ctgexp.data.readers.record_tables.grade_table import GradeTable, read_grade_table
from ctgexp.data.readers.record_tables.rater_rows import EVENTS, GRADES, open_rater_rows
from ctgexp.errors import InputError

Source: TypeAlias = str | Path | pd.DataFrame


@dataclass
class RaterEvents:
    by_record: dict[str, list[EventRow]] = field(default_factory=dict)  # empty where the rater found none
    kinds: set[str] = field(default_factory=set)  # that the rater looked for
    judges_true: bool = False  # true signal is marked too, so what is not marked is unknown
    from_reading: int = 0  # records whose marks began as ctgexp's reading


@dataclass(frozen=True)
class Marks:
    title: str
    grades: Grades | None
    events: dict[str, RaterEvents]  # by rater
    files: dict[str, str]  # record -> its recording, where a table says
    notes: Sequence[str]
    is_hruban: bool

    @property
    def records(self) -> set[str]:
        graded = () if self.grades is None else self.grades.table.index
        return {*graded, *(record for rater in self.events.values() for record in rater.by_record)}


@dataclass
class _Part:
    """One table, or the two of a rater's folder."""

    name: str
    grades: GradeTable = field(default_factory=GradeTable)
    events: list[EventRow] = field(default_factory=list)
    from_viewer: bool = False

    @property
    def claims(self) -> set[tuple[str, str, str]]:
        """What no other part may hold under the same rater's name."""
        graded = {(row.rater, row.record, "grade") for row in self.grades.rows if row.grades}
        return graded | {(row.rater, row.record, row.kind) for row in self.events}

    def rename(self, old: str, new: str) -> None:
        table = self.grades
        table.rows = [replace(row, rater=new) if row.rater == old else row for row in table.rows]
        self.events = [replace(row, rater=new) if row.rater == old else row for row in self.events]
        for flags in (table.events_marked, table.from_reading):
            moved = {pair for pair in flags if pair[1] == old}
            flags ^= moved | {(record, new) for record, _ in moved}


def read_marks(sources: Sequence[Source], grade_column: str | Sequence[str] | None = None) -> Marks:
    """Read each source: a folder of marks, one rater's folder, a table, a DataFrame, or `hruban2015`."""
    columns = [grade_column] if isinstance(grade_column, str) else list(grade_column or ())
    parts, notes = list(_parts(sources, columns)), []
    taken: set[tuple[str, str, str]] = set()
    for part in parts:
        for rater in sorted({claim[0] for claim in part.claims & taken}):
            part.rename(rater, new := f"{rater} ({part.name})")
            notes.append(f"{rater} marked the same records again, and there counts as another rater: {new}.")
        taken |= part.claims
    # A row of the viewer may hold only a note. Only in the published file is a blank reading the first one.
    rows = [row for part in parts for row in part.grades.rows if row.grades or part.grades.has_steps]
    grades = put_on_scale(rows)
    notes += [*(note for part in parts for note in part.grades.notes), *(grades.notes if grades else ())]
    other = Counter(
        row.kind for part in parts for row in part.events if row.kind not in (*KINDS, TRUE_SIGNAL)
    )
    if other:
        counts = ", ".join(f"{kind.replace('_', ' ')} ({count:,})" for kind, count in sorted(other.items()))
        notes.append(f"These kinds of mark are not compared: {counts}.")
    return Marks(
        ", ".join(map(_title, sources)),
        grades,
        _events(parts),
        {record: file for part in parts for record, file in part.grades.files.items()},
        notes,
        any(part.grades.has_steps for part in parts),
    )


def _title(source: Source) -> str:
    return "the DataFrame" if isinstance(source, pd.DataFrame) else str(source)


def _parts(sources: Sequence[Source], columns: Sequence[str]) -> Iterator[_Part]:
    seen = set()
    for number, source in enumerate(sources, start=1):
        if isinstance(source, pd.DataFrame):
            name = "the DataFrame" if len(sources) == 1 else f"DataFrame {number}"
            yield _read(_Part(name), [source], columns)
            continue
        for name, files in _tables(source).items():
            if new := [file for file in files if file.resolve() not in seen]:
                seen |= {file.resolve() for file in new}
                yield _read(_Part(name), new, columns)


def _tables(source: object) -> dict[str, list[Path]]:
    """Find the files of each part, by its name."""
    if not isinstance(source, str | Path):
        raise InputError(f"marks cannot be a {type(source).__name__}. Give a file, a folder or a DataFrame.")
    path = Path(source).expanduser()
    if source == hruban.NAME:
        return {hruban.NAME: [hruban.DOWNLOAD.ensure()]}
    if not path.exists():
        raise InputError(
            f"{source}: there is no such file or folder. The one public source is {hruban.NAME}."
        )
    if not path.is_dir():
        return {str(source): [path]}
    folders = [path, *sorted(each for each in path.iterdir() if each.is_dir() and each.name[0] != ".")]
    found = {
        str(f): files for f in folders if (files := [f / n for n in (GRADES, EVENTS) if (f / n).is_file()])
    }
    if not found:
        raise InputError(
            f"{source} holds no {GRADES} or {EVENTS}, and neither do its subfolders. Give the folder that "
            "`ctgexp view --marks` wrote, or a table. Recordings go after --recordings."
        )
    return found


def _read(part: _Part, sources: Sequence[Path | pd.DataFrame], columns: Sequence[str]) -> _Part:
    for source in sources:
        table = open_rater_rows(source, part.name if isinstance(source, pd.DataFrame) else str(source))
        if holds_events(table):
            part.events += read_event_table(table)
        else:
            part.grades = read_grade_table(table, columns)
            part.from_viewer = table.find("events_marked") is not None
    # Even where only the events are asked for, the grades tell where the rater looked and found none.
    if isinstance(only := sources[0], Path) and only.name == EVENTS and only.with_name(GRADES).is_file():
        known = _read(_Part(part.name), [only.with_name(GRADES)], ())
        part.grades, part.from_viewer = replace(known.grades, rows=[], notes=[]), known.from_viewer
    return part


def _events(parts: Sequence[_Part]) -> dict[str, RaterEvents]:
    """A rater looked for each kind that the table holds; in the viewer, for each that any rater marked."""
    in_viewer = {row.kind for part in parts if part.from_viewer for row in part.events}
    raters: dict[str, RaterEvents] = defaultdict(RaterEvents)
    for part in parts:
        kinds = in_viewer if part.from_viewer else {row.kind for row in part.events}
        for record, name in {(row.record, row.rater) for row in part.events} | part.grades.events_marked:
            rater = raters[name]
            rater.by_record.setdefault(record, [])
            rater.kinds |= {FALSE_SIGNAL if kind == TRUE_SIGNAL else kind for kind in kinds} & {*KINDS}
            rater.judges_true |= TRUE_SIGNAL in kinds
            rater.from_reading += (record, name) in part.grades.from_reading
        for row in part.events:
            raters[row.rater].by_record[row.record].append(row)
    return {name: raters[name] for name in sorted(raters, key=naturally)}
