"""Scores at earlier times, for a timeline and for the report of `predict`."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ctgexp.data.record import FS, Record
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import UnusableRecord
from ctgexp.inference.parts import Encoded

PER_MINUTE = round(60 * FS)
Inputs = Sequence[Encoded] | None  # one for each part of a model; None where there can be no score


def cut_ends(record: Record, minutes_before: Iterable[float]) -> list[int]:
    """How many samples had been recorded at each time before the last valid one, as it was read."""
    present = np.flatnonzero(~np.isnan(record.fhr))
    last = int(present[-1]) + 1 if len(present) else 0
    return [max(0, last - round(minutes * PER_MINUTE)) for minutes in minutes_before]


def inputs_over_time(
    pipelines: Sequence[Pipeline], record: Record, minutes_before: Sequence[float]
) -> Iterator[Inputs]:
    """The recording is cut first and cleaned afterwards, so that nothing later can reach a score.

    At 0 minutes it is whole, as in its run.
    """
    for minutes, end in zip(minutes_before, cut_ends(record, minutes_before), strict=True):
        known = record.cut(slice(end)) if minutes else record
        try:
            yield [Encoded.of(pipeline, pipeline.windows(known)) for pipeline in pipelines]
        except UnusableRecord:
            yield None
