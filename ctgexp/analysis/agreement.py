"""Agreement between raters, and of each with ctgexp's reading."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from ctgexp.analysis.event_agreement import Overlap, compare_events, compare_stretches, samples_in
from ctgexp.data.grades import FIGO_GRADES, Grades, naturally
from ctgexp.data.marked_recordings import Recordings
from ctgexp.data.marks import Marks, RaterEvents
from ctgexp.data.readers.record_tables.event_table import FALSE_SIGNAL, KINDS, TRUE_SIGNAL, EventRow
from ctgexp.data.record import FS, Record
from ctgexp.errors import InputError
from ctgexp.evaluation.stats.agreement import Estimate, cohen_kappa, fleiss_kappa
from ctgexp.interpretation.review import read_trace, review
from ctgexp.signal.gaps import runs
from ctgexp.system.parallel import parallel_map
from ctgexp.types import Mask

_NO_SIGNAL = "no_signal"
_FEW_RECORDS = 30


@dataclass(frozen=True)
class Fleiss:
    kappa: Estimate | None
    records: int
    raters: int
    complete: bool  # every rater graded each of these records


@dataclass(frozen=True)
class RaterPair:
    a: str
    b: str
    graded: int = 0  # records that both graded
    same_grade: float | None = None  # their share
    kappa: Estimate | None = None
    weighted_kappa: Estimate | None = None
    marked: int = 0  # records whose events both marked
    events: Mapping[str, Overlap] = field(default_factory=dict)  # by kind


@dataclass(frozen=True)
class RaterAgreement:
    marks: Marks
    fleiss: Fleiss | None  # of the raters, never with ctgexp's reading
    fleiss_by_column: Mapping[str, Fleiss]
    pairs: Sequence[RaterPair]  # those with ctgexp's reading come last
    reading: str | None  # its name as a rater, if it takes part
    unread: Mapping[str, str]  # record -> why ctgexp has no reading of it
    notes: Sequence[str]


@dataclass(frozen=True)
class _Reading:
    events: list[EventRow]  # with the stretches of false signal, and of none
    grade: float  # the worst FIGO class of any ten minutes; NaN if there is none
    seconds: float
    doubts: Sequence[str]


def measure_agreement(marks: Marks, recordings: Recordings | None = None) -> RaterAgreement:
    """Compare every two raters on the records that they share. With `recordings`, ctgexp is one more."""
    grades, events, notes = marks.grades, dict(marks.events), list(marks.notes)
    table = pd.DataFrame() if grades is None else grades.table
    names = sorted({*table.columns, *events}, key=naturally)
    if not names:
        raise InputError(f"{marks.title} holds no grades and no events yet.")
    couples, ours, readings, unread = (
        list(combinations(names, 2)),
        None,
        dict[str, _Reading](),
        dict[str, str](),
    )
    if recordings:
        ours = "ctgexp's reading" if "ctgexp" in names else "ctgexp"
        readings, unread = _read_all(marks, recordings)
        events[ours] = RaterEvents({record: found.events for record, found in readings.items()}, set(KINDS))
        table = table.assign(
            **{ours: [readings[r].grade if r in readings else math.nan for r in table.index]}
        )
        couples += [(name, ours) for name in names]
        notes += _reading_notes(marks, recordings, readings, unread)
    elif grades is None or grades.kind == "figo":
        notes.append("To compare each rater with ctgexp's reading, name the recordings with --recordings.")
    weighted = grades is not None and grades.ordered and len(grades.names) > 2
    pairs = [_pair(a, b, table, events, readings, weighted) for a, b in couples]
    if not (pairs := [pair for pair in pairs if pair.graded or pair.events]):
        why = (
            f"only {names[0]} has marked" if len(names) == 1 else "no two raters have marked the same record"
        )
        raise InputError(" ".join([f"{marks.title}: {why}, so there is nothing to compare.", *notes]))
    if any(0 < count < _FEW_RECORDS for pair in pairs for count in (pair.graded, pair.marked)):
        notes.append(f"Some pairs share under {_FEW_RECORDS} records, and their intervals may be too narrow.")
    if grades and (alone := int((table.notna().sum(axis="columns") == 1).sum())):
        notes.append(f"Records with only one grade, which take no part: {alone:,}.")
    by_column = {} if grades is None else {title: _fleiss(each) for title, each in grades.by_column.items()}
    parts = {title: found for title, found in by_column.items() if found}
    fleiss = _fleiss(grades.table) if grades else None
    return RaterAgreement(marks, fleiss, parts, pairs, ours, unread, notes)


def _fleiss(table: pd.DataFrame) -> Fleiss | None:
    """Take the records that all graded; or, if those are under half, all that have two grades."""
    counts = table.notna().sum(axis="columns")
    if not (shared := counts > 1).any():
        return None
    complete = counts == table.shape[1]
    rows = table[complete if 2 * complete.sum() >= shared.sum() else shared]
    return Fleiss(fleiss_kappa(rows.to_numpy()), len(rows), table.shape[1], len(rows) == int(complete.sum()))


def _pair(
    a: str,
    b: str,
    grades: pd.DataFrame,
    events: Mapping[str, RaterEvents],
    readings: Mapping[str, _Reading],
    weighted: bool,
) -> RaterPair:
    both = grades.reindex(columns=[a, b]).dropna().to_numpy(float).T
    first, second = (events.get(name, RaterEvents()) for name in (a, b))
    records, overlaps = sorted(first.by_record.keys() & second.by_record.keys()), {}
    for kind in (kind for kind in KINDS if records and kind in first.kinds & second.kinds):
        if kind == FALSE_SIGNAL:
            overlaps[kind] = compare_stretches(
                _false_signal(first, second, r, readings.get(r)) for r in records
            )
        else:
            overlaps[kind] = compare_events(
                ((first.by_record[r], second.by_record[r]) for r in records), kind
            )
    marked = len(records) if overlaps else 0
    if not both.size:
        return RaterPair(a, b, marked=marked, events=overlaps)
    levels = np.unique(grades.to_numpy(float))
    steps = np.searchsorted(levels, both)  # on the whole scale, of which these two may skip a grade
    kappas = cohen_kappa(*steps), cohen_kappa(*steps, weighted=True) if weighted else None
    return RaterPair(a, b, both.shape[1], float(np.mean(both[0] == both[1])), *kappas, marked, overlaps)


def _false_signal(
    first: RaterEvents, second: RaterEvents, record: str, reading: _Reading | None
) -> tuple[Mask, Mask]:
    """Mark each rater's false samples, among those that both judged and that are not known to lack signal."""
    marks = [rater.by_record[record] for rater in (first, second)]
    seconds = reading.seconds if reading else max((row.end_s for rows in marks for row in rows), default=0)
    samples = round(seconds * FS)
    judged = ~samples_in(reading.events if reading else (), [_NO_SIGNAL], samples)
    for rater, rows in zip((first, second), marks, strict=True):
        if rater.judges_true:
            judged &= samples_in(rows, [FALSE_SIGNAL, TRUE_SIGNAL], samples)
    ones, others = (judged & samples_in(rows, [FALSE_SIGNAL], samples) for rows in marks)
    return ones, others


def _read_all(marks: Marks, recordings: Recordings) -> tuple[dict[str, _Reading], dict[str, str]]:
    if not marks.records & set(recordings.ids):
        raise InputError(
            f"{recordings.title} holds none of the marked records, such as {min(marks.records)}. A record's "
            "id is the name of its file, without the extension."
        )
    to_grade = set(marks.grades.table.index) if marks.grades and marks.grades.kind == "figo" else set()
    wanted = to_grade.union(*(rater.by_record for rater in marks.events.values()))
    jobs = [(record, record in to_grade) for record in sorted(wanted.intersection(recordings.ids))]
    found = dict(
        zip(
            (name for name, _ in jobs), parallel_map(partial(_read, recordings), jobs, "Reading"), strict=True
        )
    )
    unread = dict.fromkeys(sorted(wanted - found.keys()), "its recording was not found")
    unread |= {record: why for record, why in found.items() if isinstance(why, str)}
    return {record: each for record, each in found.items() if isinstance(each, _Reading)}, unread


def _read(recordings: Recordings, job: tuple[str, bool]) -> _Reading | str:
    """Read one recording as `inspect` does, or say why not. Grading takes most of the time."""
    name, graded = job
    try:
        record, doubts = recordings.read(name)
        if np.isnan(record.fhr).all():
            return "no FHR signal"
        if graded:
            whole = review(record)
            false_signal, trace, classes = whole.false_signal, whole.trace, [each.name for each in whole.figo]
        else:
            (false_signal, _, trace), classes = read_trace(record), []
    except InputError as error:
        return str(error)
    rows = [EventRow(name, "", event.kind, event.type, event.start_s, event.end_s) for event in trace.events]
    rows += _stretches(record, _NO_SIGNAL, np.isnan(record.fhr))
    rows += _stretches(
        record, FALSE_SIGNAL, np.isnan(false_signal.without(record).fhr) & ~np.isnan(record.fhr)
    )
    worst = max((FIGO_GRADES.index(each) for each in classes if each), default=math.nan)
    return _Reading(rows, worst, len(record.fhr) / record.fs, doubts)


def _stretches(record: Record, kind: str, samples: Mask) -> list[EventRow]:
    starts, ends = ((edges / record.fs).tolist() for edges in runs(samples))
    return [EventRow(record.id, "", kind, None, *span) for span in zip(starts, ends, strict=True)]


def _reading_notes(
    marks: Marks, recordings: Recordings, readings: Mapping[str, _Reading], unread: Mapping[str, str]
) -> Iterator[str]:
    yield f"ctgexp read {len(readings):,} recordings from {recordings.title}."
    if unread:
        first = min(unread)
        yield (
            f"It has no reading of {len(unread):,} marked records, such as {first}: "
            f"{unread[first].rstrip('.')}."
        )
    if doubts := [found.doubts[0] for found in readings.values() if found.doubts]:
        yield f"{len(doubts):,} files were read with a warning, such as {doubts[0]}"
    yield from _grade_notes(marks.grades, readings) if marks.grades else ()
    for name, rater in marks.events.items():
        if rater.from_reading:
            yield (
                f"{name} began {rater.from_reading:,} records from ctgexp's reading, which flatters their "
                "agreement."
            )
        rows = (row for record in readings for row in rater.by_record.get(record, ()))
        if late := sum(row.start_s > readings[row.record].seconds for row in rows):
            yield (
                f"{late:,} marks of {name} begin after their recording ends. Are they in seconds from its "
                "start?"
            )


def _grade_notes(grades: Grades, readings: Mapping[str, _Reading]) -> Iterator[str]:
    if grades.kind != "figo":
        yield (
            f"Only the grades {', '.join(FIGO_GRADES)} can be compared with ctgexp's, and these are "
            f"{grades.scale}."
        )
        return
    yield "Its grade is the worst FIGO class of any ten minutes of the whole recording."
    if blank := sum(
        math.isnan(readings[record].grade) for record in grades.table.index if record in readings
    ):
        yield f"It gives no grade to {blank:,} recordings, which have too little signal."
