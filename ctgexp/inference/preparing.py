"""Preparing a recording for a model. It imports no learner, so that worker processes start quickly."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.data.cohort import Entry
from ctgexp.data.fields import parse_field
from ctgexp.data.readers import record_id
from ctgexp.data.record import Record
from ctgexp.data.resampling import as_read
from ctgexp.data.spelling import is_null
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.encoders.ranges import Ranges, ranges_of
from ctgexp.errors import InputError, UnusableRecord
from ctgexp.inference.intended_use import kinds_of
from ctgexp.interpretation.figo import FIGO
from ctgexp.interpretation.review import grades_at_end
from ctgexp.signal.false_signal.detector import FalseSignal, find_false_signal, suspect_warning
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats

Row = dict[str, Any]  # of the table of predictions; what is absent is empty there
_THIN = 0.5  # a window with a smaller share of signal is scored, with a warning
_LOST_END_S = 60  # a shorter loss at the end is not why a recording has no class


@dataclass(frozen=True)
class RecordInputs:
    """One recording, as one pipeline gives it to a learner."""

    windows: int
    inputs: dict[str, Floats]

    @classmethod
    def of(cls, pipeline: Pipeline, windows: Windows) -> "RecordInputs":
        return cls(len(windows), pipeline.encode(windows))


@dataclass(frozen=True)
class Prepared:
    """What is known of a recording before any learner sees it. Without `inputs`, the row has the reason."""

    row: Row
    entry: Entry | None = None  # by which a model knows a training record
    inputs: Sequence[RecordInputs] | None = None  # one for each part of the model
    ranges: Sequence[Ranges] = ()  # likewise


def prepare(pipelines: Sequence[Pipeline], record: Record) -> Prepared:
    if not isinstance(record, Record):
        raise InputError(f"a model scores Records, not {type(record).__name__}. Use ctgexp.read(path).")
    row: Row = {"record": record.id, "notes": []}
    entry, fields = None, sorted({name for pipeline in pipelines for name in pipeline.fields})
    try:
        record = as_read(record)
        entry, false = Entry.of(record), find_false_signal(record)  # once, for the class and the warning
        row |= {"minutes": entry.minutes, "signal_loss": entry.signal_loss, "kinds": kinds_of(record.meta)}
        row |= _figo(record, false)
        record = with_fields(record, fields)
    except InputError as reason:
        return Prepared(row | {"reason": str(reason)}, entry)
    try:
        windows = [_windows(pipeline, record) for pipeline in pipelines]
        inputs = [RecordInputs.of(*pair) for pair in zip(pipelines, windows, strict=True)]
    except UnusableRecord as reason:
        return Prepared(row | {"reason": str(reason)}, entry)
    if (signal := min(1 - np.isnan(each.fhr).mean() for each in windows)) < _THIN:
        row["notes"].append(f"Only {signal:.0%} of the model's window holds signal.")
    if unknown := [name for name in fields if record.meta[name] is None]:
        row["notes"].append(f"Unknown, and imputed as in training: {', '.join(unknown)}.")
    row["doubts"] = list(filter(None, [_false_signal(record, false, pipelines, windows)]))
    return Prepared(row, entry, inputs, [ranges_of(each) for each in windows])


def _figo(record: Record, false: FalseSignal) -> Row:
    """Grade the end. If signal stops long before it, the last that there is decides whether to warn."""
    grade = last = grades_at_end(record, false)[FIGO]
    end = int(np.flatnonzero(false.seen).max(initial=-1)) + 1  # s
    if grade.name is None and 0 < end < len(false.seen) - _LOST_END_S:
        before = FalseSignal(false.seen[:end], false.false[:end], false.doubtful[:end])
        last = grades_at_end(record.cut(slice(round(end * record.fs))), before)[FIGO]
    return {"figo": grade.name or "", "figo_reasons": grade.reasons, "last_grade": last}


def _false_signal(
    record: Record, false: FalseSignal, pipelines: Sequence[Pipeline], windows: Sequence[Windows]
) -> str | None:
    """Warn of false signal in the raw trace, from the oldest window of any part to the newest."""
    ends = [pipeline.window.end_minutes for pipeline in pipelines]
    spans = [(np.ptp(each.start_s) + each.fhr.shape[1] / each.fs) / 60 for each in windows]
    return suspect_warning(record, float(max(np.add(ends, spans))) - min(ends), min(ends), false)


def _windows(pipeline: Pipeline, record: Record) -> Windows:
    try:
        return pipeline.windows(record)
    except UnusableRecord:
        window = pipeline.window
        if window.pad and 0 < record.minutes < (needed := window.min_signal * window.minutes):
            # The window would count its padding as lost signal, and blame that.
            reason = f"too short: {record.minutes:.1f} min, and the model needs {needed:g}"
            raise UnusableRecord(reason) from None
        raise


def with_fields(record: Record, fields: Iterable[str]) -> Record:
    """The record with these fields as numbers or None. One that nobody gave is refused, not imputed."""
    if absent := [name for name in fields if name not in record.meta]:
        raise UnusableRecord(f"the model needs {' and '.join(absent)}, which nothing gives")
    return replace(record, meta={name: _number(name, record.meta[name]) for name in fields})


def _number(name: str, given: object) -> float | None:
    value = None if is_null(given) else parse_field(name, str(given))
    if isinstance(value, str) or (value is not None and not math.isfinite(value)):
        raise UnusableRecord(f"{name} is {str(given)[:40]!r}, but the model needs a number")
    return value


def prepare_file(pipelines: Sequence[Pipeline], read: Callable[[Path], Record], path: Path) -> Prepared:
    try:
        record = read(path)
    except InputError as error:
        reason = str(error)
        return Prepared(
            {"record": record_id(path.name), "reason": reason, "problem": reason, "unreadable": True}
        )
    prepared = prepare(pipelines, record)
    if absent := sorted({name for pipeline in pipelines for name in pipeline.fields} - record.meta.keys()):
        flags = " ".join(f"--field {name}=VALUE" for name in absent)
        prepared.row["problem"] = f"{path}: {prepared.row['reason']}. Give {flags}, or its row in a --table."
    return prepared
