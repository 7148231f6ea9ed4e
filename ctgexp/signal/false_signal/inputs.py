"""What the detector of false signal sees of each second. Its weights depend on every line here."""

import numpy as np

from ctgexp.signal.gaps import fill_gaps
from ctgexp.signal.smoothing import changes, per_second, running_mean, running_median
from ctgexp.types import Floats, Ints, Signal

INPUTS = 27
_BREAK_BPM, _BREAK_S = 20, 3  # a jump or a dropout of this size ends a stretch


def detector_inputs(fhr: Signal, uc: Signal, mhr: Signal | None, fs: float) -> Floats:
    """(seconds, INPUTS), each of a size near 1, and 0 where its signal is missing."""
    rate = per_second(fhr, fs)
    seen = np.flatnonzero(~np.isnan(rate))
    inputs = np.zeros((INPUTS, len(rate)), np.float32)
    if not len(seen):
        return inputs.T
    values = rate[seen].clip(30, 260).astype(np.float32)
    steps = np.nan_to_num(per_second(np.abs(changes(fhr, np.nan)), fs)[seen])
    course = np.ones(len(seen)), np.log(steps + 0.2), *_course(values, seen)
    for row, of_seen in zip(inputs, course, strict=False):
        row[seen] = of_seen
    pressure = per_second(uc, fs)
    if not np.isnan(pressure).all():
        pressure = running_mean(fill_gaps(pressure), 9)
        inputs[18] = np.tanh((pressure - running_mean(pressure, 301)) / 25)
    if mhr is not None and not np.isnan(mhr).all():
        mother = per_second(mhr, fs)
        inputs[19] = np.nan_to_num(np.tanh((mother - 40) / 80))
        inputs[20:, seen] = _against_mother(values, seen, mother)
    return inputs.T


def _course(values: Floats, seen: Ints) -> list[Floats]:
    """The rate against its surroundings, and how its unbroken stretch begins and ends."""
    jumps = changes(np.concatenate([values, values[-1:]]), values[0])
    breaks = np.flatnonzero((np.abs(jumps[1:-1]) > _BREAK_BPM) | (np.diff(seen) > _BREAK_S)) + 1
    edges = np.concatenate([[0], breaks, [len(values)]])
    lengths = np.diff(edges)
    means = np.add.reduceat(values, edges[:-1]) / lengths
    near, middle, wide = (_running_median(values, every) for every in (1, 8, 40))
    of_stretch = [
        np.log(lengths) / 2 - 2,
        np.tanh(jumps[edges[:-1]] / 40),
        np.tanh(jumps[edges[1:]] / 40),
        (means - 130) / 30,
    ]
    return [
        (values - 130) / 30,
        np.tanh((values - 105) / 15),
        np.tanh(jumps[:-1] / 4),
        np.tanh(jumps[:-1] / 30),
        np.tanh(jumps[1:] / 30),
        *(np.tanh((values - median) / 30) * 2 for median in (near, middle, wide)),
        (wide - 130) / 30,
        _likeness(2 * values - middle, 15),
        _likeness(values - 2 * near, 15) + _likeness(values - 2 * middle, 15),
        *np.repeat(of_stretch, lengths, axis=1),
        np.tanh((wide - _running_median(values, 150)) / 25) * 2,
    ]


def _against_mother(values: Floats, seen: Ints, mother: Signal) -> list[Floats]:
    """Her sensor lags by some seconds, and drops out when she pushes, so her nearest rate counts too."""
    filled, known = fill_gaps(mother), ~np.isnan(mother)
    nearby = running_mean(known.astype(float), 121)[seen]
    now, soon, later = (values - filled[np.minimum(seen + lag, len(mother) - 1)] for lag in (0, 5, 11))
    return [
        nearby,
        np.tanh(soon / 30),
        _likeness(soon, 12) * (0.5 + nearby),
        *(2 * _likeness(difference, 3) * known[seen] for difference in (now, soon, later)),
        _likeness(2 * soon - values, 10),  # twice her rate
    ]


def _running_median(values: Floats, every: int) -> Signal:
    """Take the running median over 31 × `every` seconds of signal."""
    return running_median(values[::every].copy(), 31).repeat(every)[: len(values)]


def _likeness(difference: Floats, bpm: float) -> Floats:
    return 1 / (1 + (difference / bpm) ** 2)
