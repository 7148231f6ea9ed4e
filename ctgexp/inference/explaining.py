"""Why a recording got its score, for any model: the score as time passed, and with each minute masked.

All times are minutes on the recording's own clock.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ctgexp.analysis.explanation import Explanation
from ctgexp.data.record import Record
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import UnusableRecord
from ctgexp.inference.ensemble import Ensemble, Fold
from ctgexp.inference.over_time import PER_MINUTE, Inputs, cut_ends, inputs_over_time
from ctgexp.inference.parts import in_batches
from ctgexp.inference.preparing import RecordInputs
from ctgexp.signal.cleaning import Cleaning
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, Mask

_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 240, 480)  # minutes
_MOST_POINTS = 120  # of each curve


def explain(
    ensemble: Ensemble, record: Record, step: int | None = None, fold: Fold | None = None
) -> Explanation:
    """Explain a record that has a score, every `step` minutes. With `fold`, by that fold model alone."""
    pipelines, length = ensemble.pipelines, cut_ends(record, [0])[0] / PER_MINUTE
    before = np.arange(0, length, step or _step(length))[::-1].tolist()
    over_time = _scores(ensemble, inputs_over_time(pipelines, record, before), fold)

    windows = [pipeline.windows(record) for pipeline in pipelines]
    clocks = [
        _minutes_of(each, pipeline.clean, record) for each, pipeline in zip(windows, pipelines, strict=True)
    ]
    minutes = np.concatenate([clock[~np.isnan(clock)] for clock in clocks])
    span = float(minutes.min()), float(minutes.max())
    width = step or _step(span[1] - span[0])
    blocks = np.unique(minutes // width)
    variants = (
        _without(pipelines, windows, [clock // width == block for clock in clocks]) for block in blocks
    )
    effects = over_time[-1] - _scores(ensemble, variants, fold)
    cutoffs = ensemble.cutoffs_of(fold)
    threshold = float(cutoffs[1]) if len(cutoffs) == 2 else None
    return Explanation(length - np.array(before), over_time, threshold, span, blocks * width, width, effects)


def _step(minutes: float) -> int:
    return next((step for step in _STEPS if minutes / step <= _MOST_POINTS), _STEPS[-1])


def _minutes_of(windows: Windows, clean: Cleaning, record: Record) -> Floats:
    """(windows, samples): when each sample was recorded; NaN where a window is padded."""
    clock = np.arange(len(record.fhr)) / PER_MINUTE
    for step in (*clean.steps.values(), replace(clean, steps={})):  # the last may cut the gaps out
        if step is not None:
            cleaned = step(record)
            if len(cleaned.fhr) != len(record.fhr):  # it cuts both signals alike, so it can cut the clock too
                clock = step(replace(record, uc=clock)).uc
            record = cleaned
    positions = np.rint(windows.start_s * record.fs).astype(int)[:, None] + np.arange(windows.fhr.shape[1])
    return np.where(positions >= 0, clock.take(positions, mode="clip"), np.nan)


def _without(pipelines: Sequence[Pipeline], windows: Sequence[Windows], masks: Sequence[Mask]) -> Inputs:
    """Encode windows that are masked after cleaning: before it, a cut would move every other minute."""
    masked = [
        replace(each, fhr=np.where(mask, np.nan, each.fhr), uc=np.where(mask, np.nan, each.uc))
        for each, mask in zip(windows, masks, strict=True)
    ]
    try:
        return [RecordInputs.of(*pair) for pair in zip(pipelines, masked, strict=True)]
    except UnusableRecord:
        return None


def _scores(ensemble: Ensemble, variants: Iterable[Inputs], fold: Fold | None) -> Floats:
    batches = in_batches(variants, lambda inputs: inputs or ())
    return np.concatenate([ensemble.score(batch, fold)[:, 1:].sum(1) for batch in batches])
