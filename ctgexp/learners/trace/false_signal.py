"""Training the detector of false signal, on marked excerpts that are altered afresh at each draw."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ctgexp.data.record import FS
from ctgexp.learners.trace.fhrma import Marked
from ctgexp.learners.trace.fitting import crop, fit
from ctgexp.signal.false_signal_inputs import detector_inputs
from ctgexp.signal.gaps import fill_gaps
from ctgexp.signal.smoothing import per_second
from ctgexp.types import Floats, Signal

_WIDTHS = (16, 24, 40, 48, 48)
_CROP_S = 1536
_RATE = round(FS)


def train(excerpts: Sequence[Marked], updates: int = 4000) -> dict[str, Floats]:
    marked = [np.flatnonzero(~np.isnan(excerpt.false[::_RATE])) for excerpt in excerpts]
    # The root keeps a few long excerpts from filling the batches.
    odds = np.sqrt(
        [
            len(seconds) and len(seconds) + np.nansum(e.false)
            for seconds, e in zip(marked, excerpts, strict=True)
        ]
    )
    odds *= [0.4 if excerpt.record.id.startswith("Scalp") else 1 for excerpt in excerpts]

    def draw(rng: Generator) -> tuple[Floats, Floats]:
        index = rng.choice(len(excerpts), p=odds / odds.sum())
        record, false = excerpts[index].record, excerpts[index].false
        latest = max(len(false) // _RATE - _CROP_S + 256, 0)
        start = np.clip(rng.choice(marked[index]) - rng.integers(_CROP_S), 0, latest)
        span = slice(start * _RATE, (start + _CROP_S) * _RATE)
        mhr = np.full_like(false, np.nan) if record.mhr is None else record.mhr
        fhr, uc, mhr, false = (x[span].copy() for x in (record.fhr, record.uc, mhr, false))
        _alter(rng, fhr, uc, mhr, false)
        inputs = detector_inputs(fhr, uc, mhr if rng.random() < 0.45 else None, FS)
        return crop(inputs, 0, _CROP_S, 0), crop(per_second(false, FS)[:, None], 0, _CROP_S, np.nan)

    return fit(draw, _WIDTHS, updates)


def _alter(rng: Generator, fhr: Signal, uc: Signal, mhr: Signal, false: Signal) -> None:
    """In place. The marked excerpts hold few true bradycardias, and few mothers, so both are planted."""

    def stretch(shortest_s: float, longest_s: float) -> slice:
        start = rng.integers(len(fhr))
        return slice(start, start + int(FS * shortest_s * (longest_s / shortest_s) ** rng.random()))

    if rng.random() < 0.3:
        for _ in range(rng.integers(1, 4)):
            _slow_down(rng, fhr, false, stretch(40, 1500))
    if rng.random() < 0.3 and np.isnan(mhr).mean() < 0.5:
        mother = np.roll(fill_gaps(mhr), -rng.integers(10 * _RATE))
        for _ in range(rng.integers(1, 4)):
            span = stretch(8, 400)
            noise = np.repeat(rng.normal(0, rng.uniform(0.3, 2), len(fhr[span])), 3)[: len(fhr[span])]
            fhr[span], false[span] = np.where(np.isnan(mhr[span]), np.nan, mother[span] + noise), 1
            for edge in (span.start, span.stop):
                fhr[edge : edge + int(rng.exponential(5 * FS))] = np.nan
    if rng.random() < 0.1:
        span = stretch(3, 60)
        fhr[span], false[span] = fhr[span] / 2, np.where(false[span] == 0, 1, np.nan)
    for _ in range(rng.poisson(rng.choice([0, 2, 10]))):
        fhr[stretch(1, 60)] = np.nan
    for _ in range(rng.poisson(0.7)):
        mhr[stretch(20, 900)] = np.nan
    scale = np.exp(rng.normal(0, 0.06))
    fhr[:], mhr[:] = np.round(fhr * scale * 4) / 4, mhr * scale
    uc *= rng.uniform(0.5, 1.5) if rng.random() < 0.7 else np.nan
    false[np.isnan(fhr)] = np.nan


def _slow_down(rng: Generator, fhr: Signal, false: Signal, span: slice) -> None:
    """A true deceleration or bradycardia, in true signal. It may last to the end."""
    if np.mean(false[span] == 0) < 0.6 or np.nanmedian(fhr[span]) < 110:
        return
    length = span.stop - span.start
    fall, recovery = np.minimum(rng.uniform(8, [60, 90]) * FS, length / 2)
    shape = np.interp(np.arange(len(fhr[span])), [0, fall, length - recovery, length], [0, 1, 1, 0])
    slower = fhr[span] * (1 - rng.uniform(0.2, 0.55) * np.sin(shape * np.pi / 2) ** 2)
    fhr[span] = np.where(false[span] == 0, slower.clip(50), np.where(false[span] == 1, fhr[span], np.nan))
