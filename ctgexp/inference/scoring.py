"""From recordings to scores: the one path behind the command line, Python and the served endpoint."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.data.fields import parse_field
from ctgexp.data.record import Record, missing_as_nan
from ctgexp.data.resampling import refuse_long, resample
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.encoders.ranges import Ranges, range_warnings, ranges_of
from ctgexp.errors import InputError, UnusableRecord, list_problems
from ctgexp.inference.ensemble import Ensemble
from ctgexp.inference.parts import Encoded, in_batches
from ctgexp.learners.base import decide
from ctgexp.signal.false_signal import suspect_warning
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats

Row = dict[str, Any]  # of the table of predictions; what is absent is empty there
_THIN = 0.5  # a window with a smaller share of signal is scored, with a warning


class Model:
    """Scores recordings with exactly its run's cleaning, windows, encoding and threshold.

    Attributes
    ----------
    classes : tuple of str
        The names of the labels, normal first.
    fields : tuple of str
        The keys that a record's `meta` must hold. None there means unknown, and is imputed as in training.
    threshold : float or None
        None beyond two classes.
    notices : tuple of str
        The warnings of the run.
    """

    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble = ensemble
        self.classes = ensemble.manifest.classes
        self.fields = tuple(ensemble.fields)
        self.threshold = ensemble.threshold
        self.notices = tuple(notice.text for notice in ensemble.notices)

    def predict(self, records: Record | Iterable[Record]) -> Floats:
        """One score a record, for any class but normal. An unusable record gets NaN, and a warning.

        There is also a warning if a record is unlike the training data, or much of it may be false signal.
        """
        rows = self._assess(records)
        table = as_table(self._ensemble, rows)
        if doubts := [f"{row['record']}  {' '.join(row['doubts'])}" for row in rows if row.get("doubts")]:
            warnings.warn(
                f"doubtful scores for {len(doubts):,} records\n{list_problems(doubts)}", stacklevel=2
            )
        if problems := [f"{row.record}  {row.reason}" for row in table.itertuples() if row.reason]:
            warnings.warn(f"no score for {len(problems):,} records\n{list_problems(problems)}", stacklevel=2)
        return table["score"].to_numpy(copy=True)

    def predict_table(self, records: Record | Iterable[Record]) -> pd.DataFrame:
        """One row a record, as `ctgexp predict --csv` writes it: the score and label, or the reason."""
        return as_table(self._ensemble, self._assess(records))

    def _assess(self, records: Record | Iterable[Record]) -> list[Row]:
        records = [records] if isinstance(records, Record) else records
        return assess(self._ensemble, (prepare(self._ensemble.pipelines, record) for record in records))


@dataclass(frozen=True)
class Prepared:
    """What is known of a recording before any learner sees it. Without `inputs`, the row has the reason."""

    row: Row
    digest: str = ""
    inputs: Sequence[Encoded] | None = None  # one for each part of the model
    ranges: Sequence[Ranges] = ()  # likewise


def prepare(pipelines: Sequence[Pipeline], record: Record) -> Prepared:
    """It needs no learner, so worker processes can do it."""
    if not isinstance(record, Record):
        raise InputError(f"a model scores Records, not {type(record).__name__}. Use ctgexp.read(path).")
    row: Row = {"record": record.id, "notes": []}
    digest, fields = "", sorted({name for pipeline in pipelines for name in pipeline.fields})
    try:
        record = as_in_training(record)
        row |= {"minutes": record.minutes, "signal_loss": record.signal_loss}
        digest = record.digest()
        record = with_fields(record, fields)
    except InputError as reason:
        return Prepared(row | {"reason": str(reason)}, digest)
    try:
        windows = [_windows(pipeline, record) for pipeline in pipelines]
        inputs = [Encoded.of(*pair) for pair in zip(pipelines, windows, strict=True)]
    except UnusableRecord as reason:
        return Prepared(row | {"reason": str(reason)}, digest)
    if (signal := min(1 - np.isnan(each.fhr).mean() for each in windows)) < _THIN:
        row["notes"].append(f"Only {signal:.0%} of the model's window holds signal.")
    if unknown := [name for name in fields if record.meta[name] is None]:
        row["notes"].append(f"Unknown, and imputed as in training: {', '.join(unknown)}.")
    row["doubts"] = list(filter(None, [_false_signal(record, pipelines, windows)]))
    return Prepared(row, digest, inputs, [ranges_of(each) for each in windows])


def _false_signal(record: Record, pipelines: Sequence[Pipeline], windows: Sequence[Windows]) -> str | None:
    """Of the raw signal, from the oldest window of any part to the newest."""
    ends = [pipeline.window.end_minutes for pipeline in pipelines]
    spans = [(np.ptp(each.start_s) + each.fhr.shape[1] / each.fs) / 60 for each in windows]
    return suspect_warning(record, float(max(np.add(ends, spans))) - min(ends), min(ends))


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


def assess(ensemble: Ensemble, recordings: Iterable[Prepared]) -> list[Row]:
    """One row a recording. They are scored in batches, which changes a score only by rounding."""
    return [
        _with_score(ensemble, prepared, scores)
        for batch in in_batches(recordings, lambda prepared: prepared.inputs or ())
        for prepared, scores in zip(batch, ensemble.score([each.inputs for each in batch]), strict=True)
    ]


def _with_score(ensemble: Ensemble, prepared: Prepared, scores: Floats) -> Row:
    row: Row = prepared.row | {"in_training": prepared.digest in ensemble.training_digests}
    if prepared.inputs is None:
        return row
    if not np.isfinite(scores).all():
        return row | {"reason": "the model gave a score that is not finite"}
    if row["in_training"]:
        row["notes"].insert(0, "It was in the training data, so its score flatters the model.")
    row["doubts"] = [*range_warnings(prepared.ranges, [p.ranges for p in ensemble.parts]), *row["doubts"]]
    row["notes"] += row["doubts"]
    label = int(decide(scores[None], ensemble.cutoffs)[0])
    row |= {"score": scores[1:].sum(), "label": label, "class": ensemble.manifest.classes[label]}
    return row | {f"score_{number}": score for number, score in enumerate(scores)}


def as_in_training(record: Record) -> Record:
    """What reading a file would have made of these signals: NaN for 0 and for a negative rate, at 4 Hz."""
    fhr, uc = missing_as_nan(np.maximum(record.fhr, 0)), missing_as_nan(record.uc)
    mhr = None if record.mhr is None else missing_as_nan(np.maximum(record.mhr, 0))
    record = resample(replace(record, fhr=fhr, uc=uc, mhr=mhr))
    refuse_long(record.minutes * 60)
    return record


def with_fields(record: Record, fields: Iterable[str]) -> Record:
    """The record with these fields as numbers or None. One that nobody gave is refused, not imputed."""
    if absent := [name for name in fields if name not in record.meta]:
        raise UnusableRecord(f"the model needs {' and '.join(absent)}, which nothing gives")
    return replace(record, meta={name: _number(name, record.meta[name]) for name in fields})


def _number(name: str, given: object) -> float | None:
    value = None if pd.isna(given) else parse_field(name, str(given))
    if isinstance(value, str) or (value is not None and not math.isfinite(value)):
        raise UnusableRecord(f"{name} is {str(given)[:40]!r}, but the model needs a number")
    return value


def column_types(classes: int) -> Mapping[str, str]:
    """The columns of a table of predictions, with their pandas types."""
    scores = [f"score_{label}" for label in range(classes)] if classes > 2 else ["threshold"]
    return {
        "record": "object",
        "score": "float64",
        "label": "Int64",
        "class": "object",
        **dict.fromkeys([*scores, "minutes", "signal_loss"], "float64"),
        "in_training": "bool",
        "reason": "object",
        "warnings": "object",
    }


def as_table(ensemble: Ensemble, rows: Iterable[Row]) -> pd.DataFrame:
    """Every row carries the model's notices, since a row may travel alone."""
    notices = [notice.text for notice in ensemble.notices]
    empty = {"class": "", "threshold": ensemble.threshold, "in_training": False, "reason": ""}
    filled = [empty | row | {"warnings": " ".join([*notices, *row.get("notes", [])])} for row in rows]
    types = column_types(len(ensemble.cutoffs))
    return pd.DataFrame(filled, columns=list(types)).astype(types)
