"""The probes: FIGO's pathological patterns, a healthy one, and nuisances of recording.

Each draws its depths and timings anew for every recording, from ranges that meet the guideline's definition.
They share no shape with the simulator's patterns, on which the reading is tested.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ctgexp.analysis.probes.canvas import Canvas
from ctgexp.data.record import Record
from ctgexp.data.resampling import resample
from ctgexp.types import Signal


@dataclass(frozen=True)
class Probe:
    name: str
    kind: Literal["pattern", "nuisance"]
    adverse: bool  # whether a model should call it so; otherwise it should change nothing
    title: str
    description: str
    minutes: tuple[float, float]  # the least and the most that it takes, at the end of a recording
    change: Callable[[Canvas], Record]

    def apply(self, record: Record, seed: int) -> Record | None:
        """Change a calm record that ends in signal; None if it is too short to hold the pattern."""
        least, most = self.minutes
        if record.minutes < least:
            return None
        rng = np.random.default_rng([seed, *(zlib.crc32(text.encode()) for text in (self.name, record.id))])
        return self.change(Canvas(record, rng.uniform(least, min(most, record.minutes)), rng))


def _bradycardia(canvas: Canvas) -> Record:
    fall = canvas.bump(canvas.onset, canvas.rng.uniform(45, 120), canvas.end, 1)
    level = canvas.level + fall * (canvas.rng.uniform(70, 95) - canvas.level)
    return canvas.finished(level + canvas.swings)


def _flat(canvas: Canvas) -> Signal:
    return canvas.swings_of(canvas.rng.uniform(1.5, 4.5))


def _reduced_variability(canvas: Canvas) -> Record:
    return canvas.finished(canvas.level + _flat(canvas))


def _increased_variability(canvas: Canvas) -> Record:
    span = canvas.rng.uniform(30, 45) * (1 + 0.1 * canvas.wander(20))
    wave = span * canvas.wave(canvas.rng.uniform(3, 7), irregular=0.2)
    return canvas.finished(canvas.level + canvas.swings + wave)


def _sinusoidal(canvas: Canvas) -> Record:
    wave = canvas.rng.uniform(6, 15) * canvas.wave(canvas.rng.uniform(3, 5), irregular=0.04)
    return canvas.finished(canvas.level + canvas.swings_of(canvas.rng.uniform(1, 3)) + wave)


def _late_dips(canvas: Canvas, least_bpm: float, most_bpm: float) -> Signal:
    rng, dips = canvas.rng, np.zeros_like(canvas.time)
    depth, lag, half = rng.uniform(least_bpm, most_bpm), rng.uniform(28, 50), rng.uniform(40, 55)
    for peak in canvas.contraction_peaks():
        dip = canvas.bump(peak + lag + rng.uniform(-5, 5) - half, half, 0, half * rng.uniform(1, 1.2))
        dips = np.maximum(dips, depth * rng.uniform(0.9, 1.15) * dip)
    return dips


def _late_decelerations(canvas: Canvas) -> Record:
    return canvas.finished(canvas.level + canvas.swings - _late_dips(canvas, 20, 45))


def _late_with_reduced_variability(canvas: Canvas) -> Record:
    return canvas.finished(canvas.level + _flat(canvas) - _late_dips(canvas, 12, 30))


def _prolonged_decelerations(canvas: Canvas) -> Record:
    rng, dips, recovered = canvas.rng, np.zeros_like(canvas.time), 0.0
    depth = rng.uniform(30, 55)
    for peak in canvas.contraction_peaks():
        if (start := peak - rng.uniform(0, 25)) > recovered + 45:
            shape = rng.uniform(25, 40), rng.uniform(150, 200), rng.uniform(40, 60)
            dips += depth * rng.uniform(0.9, 1.1) * canvas.bump(start, *shape)
            recovered = start + sum(shape)
    return canvas.finished(canvas.level + canvas.swings - dips)


def _one_dip(canvas: Canvas, least_s: float, most_s: float) -> Signal:
    """Make a dip of depth 1 that holds for this long, and is over in the last three minutes."""
    rng = canvas.rng
    shape = rng.uniform(20, 40), rng.uniform(least_s, most_s), rng.uniform(30, 60)
    return canvas.bump(canvas.end - rng.uniform(0, 180) - sum(shape), *shape)


def _long_deceleration(canvas: Canvas) -> Record:
    depth = canvas.rng.uniform(35, 65)
    return canvas.finished(canvas.level + canvas.swings - depth * _one_dip(canvas, 310, 480))


def _flat_deceleration(canvas: Canvas) -> Record:
    dip = _one_dip(canvas, 200, 235)
    inside = _flat(canvas) - canvas.rng.uniform(35, 65)
    return canvas.finished(canvas.level + (1 - dip) * canvas.swings + dip * inside)


def _accelerations(canvas: Canvas) -> Record:
    rng, rises, start = canvas.rng, np.zeros_like(canvas.time), canvas.onset
    height, rest = rng.uniform(18, 32), rng.uniform(45, 150)
    while start < canvas.end:
        shape = rng.uniform(10, 20), rng.uniform(15, 50), rng.uniform(15, 30)
        rises += height * rng.uniform(0.85, 1.15) * canvas.bump(start, *shape)
        start += sum(shape) + rest * rng.uniform(0.6, 1.4)
    return canvas.finished(canvas.level + canvas.swings + rises)


def _coarse_rounding(canvas: Canvas) -> Record:
    return replace(canvas.record, fhr=np.round(canvas.record.fhr), uc=np.round(canvas.record.uc))


def _low_sampling_rate(canvas: Canvas) -> Record:
    record = canvas.record
    step = round(record.fs)
    return resample(replace(record.cut(slice((len(record.fhr) - 1) % step, None, step)), fs=1.0))


def _dropouts(canvas: Canvas) -> Record:
    lost, share = np.zeros(len(canvas.time), dtype=bool), canvas.rng.uniform(0.1, 0.2)
    while lost.mean() < share:
        start = canvas.rng.uniform(0, canvas.end)
        lost |= (canvas.time >= start) & (canvas.time < start + canvas.rng.uniform(2, 40))
    lost[-1] = False  # or every window would move
    return replace(canvas.record, fhr=np.where(lost, np.nan, canvas.record.fhr))


def _lost_uc(canvas: Canvas) -> Record:
    return replace(canvas.record, uc=np.full_like(canvas.uc, np.nan))


def _maternal_pulse(canvas: Canvas) -> Record:
    record, rng = canvas.record, canvas.rng
    mother = np.round(4 * (rng.uniform(75, 100) + 3 * canvas.wander(60) + 1.5 * canvas.wander(4))) / 4
    if record.mhr is not None:
        mother = np.where(np.isnan(record.mhr), mother, record.mhr)
    false = (canvas.time >= canvas.onset) & (canvas.time < canvas.onset + rng.uniform(120, 300))
    return replace(record, fhr=np.where(false, mother, record.fhr))


def _pattern(
    change: Callable[[Canvas], Record],
    title: str,
    text: str,
    minutes: tuple[float, float],
    adverse: bool = True,
) -> Probe:
    return Probe(change.__name__.lstrip("_"), "pattern", adverse, title, text, minutes, change)


def _nuisance(
    change: Callable[[Canvas], Record], title: str, text: str, minutes: tuple[float, float] = (10, 10)
) -> Probe:
    return Probe(change.__name__.lstrip("_"), "nuisance", False, title, text, minutes, change)


PROBES = (
    _pattern(_bradycardia, "bradycardia", "A fall to 70–95 bpm, for the last 13–30 minutes.", (13, 30)),
    _pattern(
        _reduced_variability, "reduced variability", "Swings of 1.5–4.5 bpm, for 54–60 minutes.", (54, 60)
    ),
    _pattern(
        _increased_variability, "increased variability", "Swings of 30–45 bpm, for 35–55 minutes.", (35, 55)
    ),
    _pattern(
        _sinusoidal,
        "a sinusoidal pattern",
        "A smooth wave of 6–15 bpm at 3–5 cycles a minute, for 35–55 minutes.",
        (35, 55),
    ),
    _pattern(
        _late_decelerations,
        "late decelerations",
        "Dips of 20–45 bpm, deepest 28–50 s after each contraction's peak, for 38–60 minutes.",
        (38, 60),
    ),
    _pattern(
        _late_with_reduced_variability,
        "late decelerations on a flat trace",
        "Late dips of 12–30 bpm, with swings of 1.5–4.5 bpm, for 28–60 minutes.",
        (28, 60),
    ),
    _pattern(
        _prolonged_decelerations,
        "repeated prolonged decelerations",
        "Dips of 30–55 bpm and 3.5–5 minutes, at each contraction after a recovery, for 40–60 minutes.",
        (40, 60),
    ),
    _pattern(
        _long_deceleration,
        "one long deceleration",
        "One dip of 35–65 bpm and 6–10 minutes, which ends in the last three.",
        (13, 13),
    ),
    _pattern(
        _flat_deceleration,
        "a flat deceleration",
        "One dip of 35–65 bpm that is flat for 3.3–4 minutes, and ends in the last three.",
        (9, 9),
    ),
    _pattern(
        _accelerations,
        "repeated accelerations",
        "Rises of 18–32 bpm every 2–4 minutes, for 15–60 minutes: a sign of health.",
        (15, 60),
        adverse=False,
    ),
    _nuisance(_coarse_rounding, "coarser rounding", "FHR and UC in whole numbers."),
    _nuisance(_low_sampling_rate, "a lower sampling rate", "One sample a second, read as such a file is."),
    _nuisance(_dropouts, "dropouts", "10–20% of the FHR lost, in gaps of 2–40 s."),
    _nuisance(_lost_uc, "lost UC", "No uterine activity at all."),
    _nuisance(
        _maternal_pulse,
        "the mother's pulse",
        "Her rate, 75–100 bpm unless it was recorded, in place of the FHR for 2–5 of the last 30 minutes.",
        (6, 30),
    ),
)
