"""Scores at earlier times, for a timeline and for the report of `predict`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ctgexp.data.record import FS, Record
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import UnusableRecord
from ctgexp.inference.ensemble import Ensemble, Fold
from ctgexp.inference.parts import in_batches
from ctgexp.inference.preparing import RecordInputs
from ctgexp.system.parallel import parallel_map
from ctgexp.types import Floats

PER_MINUTE = round(60 * FS)
SAME_SCORE = 1e-3  # the last score and its run's may differ by this, as a GPU's and a CPU's do
Inputs = Sequence[RecordInputs] | None  # one for each part of a model; None where there can be no score


def cut_ends(record: Record, minutes_before: Iterable[float]) -> list[int]:
    """How many samples had been recorded at each time before the last valid one, as it was read."""
    present = np.flatnonzero(~np.isnan(record.fhr))
    last = int(present[-1]) + 1 if len(present) else 0
    return [max(0, last - round(minutes * PER_MINUTE)) for minutes in minutes_before]


def inputs_over_time(
    pipelines: Sequence[Pipeline], record: Record, minutes_before: Sequence[float]
) -> Iterator[Inputs]:
    """Encode a recording at earlier times. It is cut before it is cleaned, so no later signal counts.

    At 0 minutes it is whole, as in its run.
    """
    for minutes, end in zip(minutes_before, cut_ends(record, minutes_before), strict=True):
        known = record.cut(slice(end)) if minutes else record
        try:
            yield [RecordInputs.of(pipeline, pipeline.windows(known)) for pipeline in pipelines]
        except UnusableRecord:
            yield None


def scores_over_time(
    ensemble: Ensemble,
    read: Callable[[str], Record],
    tests: Sequence[tuple[str, Fold | None]],
    minutes_before: Sequence[int],
) -> Floats:
    """(tests, minutes, classes). A test is a record's id, and the fold model that is to score it.

    A record is encoded once for each time, however many repeats test it.
    """
    rows: dict[str, list[int]] = defaultdict(list)
    for row, (record, _) in enumerate(tests):
        rows[record].append(row)
    cuts = [(record, position) for record in rows for position in range(len(minutes_before))]
    encoded = parallel_map(_EncodeCut(ensemble.pipelines, read, minutes_before), cuts, "Scoring")
    scores = np.full((len(tests), len(minutes_before), len(ensemble.cutoffs)), np.nan)
    for batch in in_batches(zip(cuts, encoded, strict=True), lambda pair: pair[1] or ()):
        by_fold = defaultdict(list)
        for (record, position), inputs in batch:
            for row in rows[record]:
                by_fold[tests[row][1]].append((row, position, inputs))
        for fold, cells in by_fold.items():
            at_rows, at_positions, all_inputs = zip(*cells, strict=True)
            scores[at_rows, at_positions] = ensemble.score(all_inputs, fold)
    return scores


@dataclass
class _EncodeCut:
    """The unit of parallel work is one cut, so that few images wait in memory. It keeps its last record."""

    pipelines: Sequence[Pipeline]
    read: Callable[[str], Record]
    minutes_before: Sequence[int]
    last: tuple[str, Record] | None = None

    def __call__(self, cut: tuple[str, int]) -> Inputs:
        name, position = cut
        if self.last is None or self.last[0] != name:
            self.last = name, self.read(name)
        return next(inputs_over_time(self.pipelines, self.last[1], [self.minutes_before[position]]))
