"""Scoring recordings: the one path behind the command line, Python and the served endpoint."""

import warnings
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ctgexp.data.record import Record
from ctgexp.encoders.ranges import range_warnings
from ctgexp.errors import list_problems
from ctgexp.inference.ensemble import Ensemble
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
    """Make the table of predictions. Every row carries the model's notices, since it may travel alone."""
    notices = [notice.text for notice in ensemble.notices]
    empty = {"class": "", "threshold": ensemble.threshold, "in_training": False, "reason": ""}
    filled = [empty | row | {"warnings": " ".join([*notices, *row.get("notes", [])])} for row in rows]
    types = column_types(len(ensemble.cutoffs))
    return pd.DataFrame(filled, columns=list(types)).astype(types)
