"""Scoring recordings: the one path behind the command line, Python and the served endpoint."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from ctgexp.data.record import Record
from ctgexp.encoders.ranges import range_warnings
from ctgexp.errors import list_problems
from ctgexp.inference.ensemble import Ensemble, Fold
from ctgexp.inference.intended_use import use_warnings
from ctgexp.inference.parts import in_batches
from ctgexp.inference.preparing import Prepared, Row, prepare
from ctgexp.learners.base import decide
from ctgexp.types import Floats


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

        There is also a warning if a pathological trace is scored normal, if a record is antepartum, preterm
        or otherwise unlike the training data, or if much of it may be false signal.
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
        """One row a record, as `ctgexp predict --csv` writes it: score, label and FIGO class, or a reason."""
        return as_table(self._ensemble, self._assess(records))

    def _assess(self, records: Record | Iterable[Record]) -> list[Row]:
        records = [records] if isinstance(records, Record) else records
        return assess(self._ensemble, (prepare(self._ensemble.pipelines, record) for record in records))


def assess(ensemble: Ensemble, recordings: Iterable[Prepared]) -> list[Row]:
    """One row a recording. They are scored in batches, which changes a score only by rounding."""
    batches = in_batches(recordings, lambda prepared: prepared.inputs or ())
    return [row for batch in batches for row in _assess_batch(ensemble, batch)]


def _assess_batch(ensemble: Ensemble, batch: Sequence[Prepared]) -> list[Row]:
    rows, by_fold = [], defaultdict[Fold | None, list[int]](list)
    for number, scores in enumerate(ensemble.score([each.inputs for each in batch])):
        entry = batch[number].entry
        rows.append(_with_score(ensemble, batch[number], scores))
        if entry and rows[number]["in_training"] and "score" in rows[number]:
            by_fold[ensemble.held_out_fold(entry)].append(number)
    by_fold.pop(None, None)
    for fold, numbers in by_fold.items():
        unseen = ensemble.score([batch[number].inputs for number in numbers], fold)
        for number, scores in zip(numbers, unseen, strict=True):
            add_held_out(rows[number], scores)
    return rows


def add_held_out(row: Row, scores: Floats) -> None:
    """Give a training record's row the scores of the fold model that never saw it."""
    row["held_out_score"] = scores[1:].sum()
    row["notes"].insert(1, f"The fold model that never saw it scores it {row['held_out_score']:.3f}.")


def _with_score(ensemble: Ensemble, prepared: Prepared, scores: Floats) -> Row:
    entry = prepared.entry
    row: Row = prepared.row | {"in_training": entry is not None and ensemble.in_training(entry)}
    if prepared.inputs is None:
        return row
    if not np.isfinite(scores).all():
        return row | {"reason": "the model gave a score that is not finite"}
    if row["in_training"]:
        row["notes"].insert(0, "It was in the training data, so its score flatters the model.")
    label = int(decide(scores[None], ensemble.cutoffs)[0])
    row["doubts"] = list(_doubts(ensemble, prepared, label))
    row["notes"] += row["doubts"]
    row |= {"score": scores[1:].sum(), "label": label, "class": ensemble.manifest.classes[label]}
    return row | {f"score_{number}": score for number, score in enumerate(scores)}


def _doubts(ensemble: Ensemble, prepared: Prepared, label: int) -> Iterator[str]:
    row = prepared.row
    yield from range_warnings(prepared.ranges, [part.ranges for part in ensemble.parts])
    if row["last_grade"].name == "pathological" and label == 0:
        reasons = "; ".join(row["last_grade"].reasons)
        yield f"Scored normal, but pathological under FIGO ({reasons}). The score is no reassurance."
    yield from use_warnings(row["kinds"], ensemble.manifest.trained_on)
    yield from row["doubts"]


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
        "held_out_score": "float64",
        "figo": "object",
        "reason": "object",
        "warnings": "object",
    }


def as_table(ensemble: Ensemble, rows: Iterable[Row]) -> pd.DataFrame:
    """Make the table of predictions. Every row carries the model's notices, since it may travel alone."""
    notices = [notice.text for notice in ensemble.notices]
    empty = {"class": "", "threshold": ensemble.threshold, "in_training": False, "figo": "", "reason": ""}
    filled = [empty | row | {"warnings": " ".join([*notices, *row.get("notes", [])])} for row in rows]
    types = column_types(len(ensemble.cutoffs))
    return pd.DataFrame(filled, columns=list(types)).astype(types)
