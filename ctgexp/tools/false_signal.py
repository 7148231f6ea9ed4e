"""Training the detector of false signal, on marked excerpts that are altered afresh at each draw."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d
from threadpoolctl import threadpool_limits

from ctgexp.data.patterns import PATTERNS
from ctgexp.data.record import FS, Record
from ctgexp.data.simulator import simulate
from ctgexp.signal.cleaning import DropSpikes
from ctgexp.signal.false_signal.inputs import detector_inputs
from ctgexp.signal.gaps import bridge_gaps, fill_gaps, mask_of, runs
from ctgexp.signal.smoothing import per_second, smooth
from ctgexp.tools.fhrma import (
    Marked,
    Part,
    annotated_recordings,
    marked_excerpts,
    unlabelled_recordings,
)
from ctgexp.tools.fitting import crop, fit
from ctgexp.types import Floats, Signal

UPDATES = 3500
_WIDTHS = (16, 24, 40, 48, 48)
_CROP_S, _CONTEXT_S = 1536, 1800  # the network sees the crop, and its inputs the context too
_RATE = round(FS)
_UNLABELLED_SHARE, _SIMULATED, _DROPOUT = 0.12, 24, 0.12


def train(folder: Path, parts: Sequence[Part], updates: int = UPDATES) -> dict[str, Floats]:
    """Train on these parts of FHRMA, its unlabelled recordings, and simulated bradycardias."""
    excerpts = [*marked_excerpts(folder, *parts), *map(_simulated, range(_SIMULATED))]
    unlabelled = unlabelled_recordings(folder) + [x.record for x in annotated_recordings(folder, *parts)]
    with threadpool_limits(1):  # so that the result does not depend on the number of cores
        return _train(excerpts, unlabelled, updates)


def _train(excerpts: Sequence[Marked], unlabelled: Sequence[Record], updates: int) -> dict[str, Floats]:
    judged = len(excerpts)
    excerpts = [_with_plainly_true(excerpt) for excerpt in (*excerpts, *map(_unbroken_as_true, unlabelled))]
    mothers = [e.record.fhr[e.false == 1] for e in excerpts if np.nansum(e.false) > 120 * FS]
    marked = [np.flatnonzero(~np.isnan(excerpt.false[::_RATE])) for excerpt in excerpts]
    # The root keeps a few long excerpts from filling the batches.
    odds = np.sqrt(
        [
            len(seconds) and len(seconds) + np.nansum(e.false)
            for seconds, e in zip(marked, excerpts, strict=True)
        ]
    )
    odds *= [0.4 if excerpt.record.id.startswith("Scalp") else 1 for excerpt in excerpts]
    odds[judged:] *= _UNLABELLED_SHARE / (1 - _UNLABELLED_SHARE) * odds[:judged].sum() / odds[judged:].sum()

    def draw(rng: Generator) -> tuple[Floats, Floats]:
        index = rng.choice(len(excerpts), p=odds / odds.sum())
        record, false = excerpts[index].record, excerpts[index].false
        latest = max(len(false) // _RATE - _CROP_S + 256, 0)
        start = np.clip(rng.choice(marked[index]) - rng.integers(_CROP_S), 0, latest)
        before = min(int(start), int(rng.integers(_CONTEXT_S)))
        span = slice((start - before) * _RATE, (start + _CROP_S + rng.integers(_CONTEXT_S // 2)) * _RATE)
        mhr = np.full_like(false, np.nan) if record.mhr is None else record.mhr
        fhr, uc, mhr, false = (x[span].copy() for x in (record.fhr, record.uc, mhr, false))
        _alter(rng, fhr, uc, mhr, false, mothers[rng.integers(len(mothers))])
        inputs = detector_inputs(fhr, uc, mhr if rng.random() < 0.4 else None, FS)
        return crop(inputs, before, _CROP_S, 0), crop(per_second(false, FS)[:, None], before, _CROP_S, np.nan)

    return fit(draw, _WIDTHS, updates, _DROPOUT)


def _simulated(number: int) -> Marked:
    """The last hour of a labour that no data set holds. A spike is left unmarked."""
    patterns = [None, "bradycardia", "bradycardia", "long_deceleration", *PATTERNS]
    labour = simulate(1_000_000 + number, pattern=patterns[number % len(patterns)], maternal=True)
    false = np.where(np.isnan(DropSpikes()(labour.record).fhr), np.nan, labour.false_signal)
    hour = slice(-3600 * _RATE, None)
    return Marked(labour.record.cut(hour), false[hour])


def _unbroken_as_true(record: Record) -> Marked:
    """Mark as true ten minutes at a fetal rate with no jump or dropout, which are hardly ever false.

    They show the detector many more healthy fetuses than the excerpts do, which were chosen for their faults.
    """
    rate = per_second(record.fhr, FS)
    filled = bridge_gaps(rate, 1, 5)
    starts, ends = runs(np.abs(np.diff(filled, prepend=np.nan)) < 25)
    kept = [b - a >= 600 and np.median(filled[a:b]) >= 110 for a, b in zip(starts, ends, strict=True)]
    true = np.repeat(mask_of(starts[kept], ends[kept], len(rate)), _RATE)[: len(record.fhr)]
    if record.mhr is not None and (both := true & ~np.isnan(record.fhr + record.mhr)).any():
        true &= uniform_filter1d(1.0 * (both & (np.abs(record.fhr - record.mhr) < 5)), 120 * _RATE) < 0.3
    return Marked(record, np.where(true & ~np.isnan(record.fhr), 0, np.nan))


def _with_plainly_true(excerpt: Marked) -> Marked:
    """The experts marked the hard parts. Unmarked signal far from her rate and its double is true."""
    fhr, mhr = excerpt.record.fhr, excerpt.record.mhr
    if mhr is None:
        return excerpt
    apart = (fhr - mhr > 20) & (np.abs(fhr - 2 * mhr) > 15) & (fhr > 110)
    plain = apart & (uniform_filter1d(apart.astype(float), 30 * _RATE) > 0.7)
    return Marked(excerpt.record, np.where(plain & np.isnan(excerpt.false), 0, excerpt.false))


def _alter(rng: Generator, fhr: Signal, uc: Signal, mhr: Signal, false: Signal, other: Signal) -> None:
    """Plant true bradycardias and mothers in place, since the marked excerpts hold few of either.

    `other` is the false signal of another excerpt.
    """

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
    elif rng.random() < 0.35:
        for _ in range(rng.integers(1, 4)):
            span = stretch(15, 1200)
            planted = other[rng.integers(len(other) // 2) :][: len(fhr[span])] * rng.uniform(0.9, 1.25)
            span = slice(span.start, span.start + len(planted))
            if np.mean(false[span] == 0) > 0.3 and np.nanmedian(fhr[span]) > np.median(planted) + 10:
                fhr[span], false[span], mhr[:] = np.where(np.isnan(fhr[span]), np.nan, planted), 1, np.nan
                for edge in (span.start, span.stop):
                    fhr[edge : edge + int(rng.exponential(5 * FS))] = np.nan
    if rng.random() < 0.1:
        span = stretch(3, 60)
        fhr[span], false[span] = fhr[span] / 2, np.where(false[span] == 0, 1, np.nan)
    for _ in range(rng.poisson(rng.choice([0, 2, 10]))):
        fhr[stretch(1, 60)] = np.nan
    for _ in range(rng.poisson(0.7)):
        mhr[stretch(20, 900)] = np.nan
    # A slow drift and another scale keep it from knowing a birth by its rates.
    drift = np.interp(np.arange(len(fhr)), np.linspace(0, len(fhr), 6), rng.normal(0, 0.025, 6))
    scale = np.exp(rng.normal(0, 0.07) + drift)
    fhr[:], mhr[:] = _on_another_monitor(rng, fhr * scale), mhr * scale
    uc *= rng.uniform(0.5, 1.5) if rng.random() < 0.7 else np.nan
    false[np.isnan(fhr)] = np.nan


def _on_another_monitor(rng: Generator, fhr: Signal) -> Signal:
    """Monitors and exports differ in how often and how finely they give the rate, which must not decide."""
    every, steps_a_bpm = rng.choice([1, 2, 4], p=[0.75, 0.05, 0.2]), rng.choice([4, 1], p=[0.85, 0.15])
    if every > 1:
        held = np.repeat(fhr[::every], every)[: len(fhr)]
        fhr = np.where(np.isnan(held + fhr), fhr, held)
    if rng.random() < 0.08:
        fhr = smooth(fhr, 5)
    return np.round(fhr * steps_a_bpm) / steps_a_bpm


def _slow_down(rng: Generator, fhr: Signal, false: Signal, span: slice) -> None:
    """A true deceleration or bradycardia, in true signal. It may last to the end."""
    if np.mean(false[span] == 0) < 0.6 or np.nanmedian(fhr[span]) < 110:
        return
    length = span.stop - span.start
    fall, recovery = np.minimum(rng.uniform(8, [60, 90]) * FS, length / 2)
    shape = np.interp(np.arange(len(fhr[span])), [0, fall, length - recovery, length], [0, 1, 1, 0])
    slower = fhr[span] * (1 - rng.uniform(0.2, 0.55) * np.sin(shape * np.pi / 2) ** 2)
    fhr[span] = np.where(false[span] == 0, slower.clip(50), np.where(false[span] == 1, fhr[span], np.nan))
