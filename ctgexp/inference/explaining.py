"""Why a recording got its score, for any model: the score as time passed, and with each minute masked.

All times are minutes on the recording's own clock.
"""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ctgexp.data.record import FS, Record
from ctgexp.errors import UnusableRecord
from ctgexp.evaluation.explanation import Explanation
from ctgexp.inference.ensemble import Ensemble
from ctgexp.signal.cleaning import Cleaning
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, Mask

_PER_MINUTE = round(60 * FS)
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 240, 480)  # minutes
_MOST_POINTS, _FEWEST_POINTS = 120, 6  # of each curve
_SECONDS = 10  # for each curve
_PROBES = 3
_SAMPLES_AT_ONCE = 128


def explain(ensemble: Ensemble, record: Record, step: int | None = None) -> Explanation:
    """Explain a record that has a score, every `step` minutes; by default, as finely as is affordable."""
    start = time.perf_counter()
    windows = ensemble.pipeline.windows(record)
    cleaning = time.perf_counter() - start  # seconds, as is `scoring`, for one point
    whole, *_ = _scores(ensemble, [windows] * _PROBES)
    scoring = (time.perf_counter() - start - cleaning) / _PROBES

    stride = (step or _step(record.minutes, cleaning / 2 + scoring)) * _PER_MINUTE  # half of it, on average
    ends = np.append(np.arange(stride, len(record.fhr), stride), len(record.fhr))
    over_time = _scores(ensemble, (_windows_until(ensemble, record, end) for end in ends))

    minutes = _minutes_of(windows, ensemble.pipeline.clean, record)
    first, last = float(np.nanmin(minutes)), float(np.nanmax(minutes))
    width = step or _step(last - first, scoring)
    blocks = minutes // width
    seen = np.unique(blocks[~np.isnan(blocks)])
    masked = _scores(ensemble, (_without(windows, blocks == block) for block in seen))
    return Explanation(ends / _PER_MINUTE, over_time, (first, last), seen * width, width, whole - masked)


def _step(minutes: float, seconds_a_point: float) -> int:
    points = np.clip(_SECONDS / seconds_a_point, _FEWEST_POINTS, _MOST_POINTS)
    return next((step for step in _STEPS if minutes / step <= points), _STEPS[-1])


def _windows_until(ensemble: Ensemble, record: Record, end: int) -> Windows | None:
    """Cut first and cleaned afterwards, so that nothing later than `end` can reach the score."""
    try:
        return ensemble.pipeline.windows(replace(record, fhr=record.fhr[:end], uc=record.uc[:end]))
    except UnusableRecord:
        return None


def _minutes_of(windows: Windows, clean: Cleaning, record: Record) -> Floats:
    """(windows, samples): when each sample was recorded; NaN where a window is padded."""
    clock = np.arange(len(record.fhr)) / _PER_MINUTE
    for step in (*clean.steps.values(), replace(clean, steps={})):  # the last may cut the gaps out
        if step is not None:
            cleaned = step(record)
            if len(cleaned.fhr) != len(record.fhr):  # it cuts both signals alike, so it can cut the clock too
                clock = step(replace(record, uc=clock)).uc
            record = cleaned
    positions = np.rint(windows.start_s * FS).astype(int)[:, None] + np.arange(windows.fhr.shape[1])
    return np.where(positions >= 0, clock.take(positions, mode="clip"), np.nan)


def _without(windows: Windows, mask: Mask) -> Windows:
    """Masked after cleaning: before it, a cut or an earlier last sample would move every other minute."""
    return replace(windows, fhr=np.where(mask, np.nan, windows.fhr), uc=np.where(mask, np.nan, windows.uc))


def _scores(ensemble: Ensemble, variants: Iterable[Windows | None]) -> Floats:
    """A score for each, or NaN. They go in batches, which costs a forest little more than one does."""
    size = math.ceil(_SAMPLES_AT_ONCE / (ensemble.pipeline.window.count * ensemble.pipeline.views))
    remaining = iter(variants)
    return np.array(
        [
            score
            for batch in iter(lambda: list(islice(remaining, size)), [])
            for score in _batch(ensemble, batch)
        ]
    )


def _batch(ensemble: Ensemble, batch: list[Windows | None]) -> Iterator[float]:
    usable = [windows for windows in batch if windows is not None]
    try:
        scores = iter(ensemble.score_windows(usable)[:, 1:].sum(1) if usable else [])
    except UnusableRecord:  # an encoder refused one of them
        for windows in batch:
            yield from _batch(ensemble, [windows]) if len(batch) > 1 else [math.nan]
        return
    for windows in batch:
        yield math.nan if windows is None else next(scores)
