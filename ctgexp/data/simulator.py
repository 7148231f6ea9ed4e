"""A two-hour labour, drawn from one hidden level of fetal compromise.

Compromise grows towards birth. It raises the baseline, flattens variability, silences accelerations,
and makes decelerations more frequent, deeper and later. The outcomes follow it with noise, so they can
be learned, but not perfectly. The constants were set by eye against CTU-UHB: this is no physiological model.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.special import expit

from ctgexp.data.events import DecelerationType, Event
from ctgexp.data.patterns import PATTERNS, Pattern, PatternName
from ctgexp.data.record import FS, Meta, Record
from ctgexp.types import Mask, Signal

_SECONDS = 7200
_TIME = np.arange(int(_SECONDS * FS)) / FS


@dataclass(frozen=True)
class Simulation:
    record: Record
    events: list[Event]  # the truth, including any that a dropout hides
    baseline: Signal
    false_signal: Mask  # where the FHR is the mother's pulse


def simulate(
    number: int, seed: int = 0, pattern: PatternName | None = None, maternal: bool = False
) -> Simulation:
    """A labour that may end in a `pattern`, which does not change its outcomes.

    With `maternal` it has a maternal rate, which the FHR channel now and then records instead of the fetus.
    """
    extra = np.random.default_rng([seed, number, 1])  # the options leave the other draws as they are
    rng = np.random.default_rng([seed, number])
    compromise = rng.normal()
    stress = expit(1.6 * compromise - 2.4 + 2.2 * (_TIME / _SECONDS) ** 2)  # 0 to 1, per sample

    uc, contractions = _labour(rng)
    dips, decelerations = _decelerations(rng, contractions, stress)
    rises, accelerations = _accelerations(rng, decelerations, stress)
    baseline = np.clip(rng.normal(132, 7), 112, 160) + 22 * stress + _wander(rng, 1500, 3.0)
    fhr = baseline + _variability(rng, stress) + rises - dips
    events = decelerations + accelerations
    if pattern:
        events = _plant(extra, PATTERNS[pattern], fhr, baseline, events, contractions)
    mhr, false = _add_mother(extra, fhr, uc) if maternal else (None, np.zeros(len(fhr), dtype=bool))

    whole = np.round(np.maximum(fhr, 52) * 4) / 4
    fhr = _lose_signal(rng, _add_spikes(rng, whole.copy()))
    if pattern:  # nothing can be found in lost signal
        planted = slice(-round(PATTERNS[pattern].minutes * 60 * FS), None)
        fhr[planted] = whole[planted]
    record = Record(f"sim{number:06d}", fhr, uc, FS, _outcomes(rng, compromise), mhr)
    events = sorted(contractions + events, key=lambda event: event.start_s)
    return Simulation(record, events, baseline, false & ~np.isnan(fhr))


def _plant(
    rng: Generator, pattern: Pattern, fhr: Signal, baseline: Signal, events: list[Event], labour: list[Event]
) -> list[Event]:
    """Change `fhr` and `baseline` in place, and return the accelerations and decelerations that result."""
    onset = _SECONDS - 60 * pattern.minutes
    onset = min([onset, *(event.start_s for event in events if event.end_s > onset)])
    events, span = [event for event in events if event.end_s <= onset], slice(int(onset * FS), None)
    if pattern.baseline:
        baseline += (pattern.baseline - baseline) * np.interp(_TIME, [onset, onset + 90], [0, 1])
    bpm, cycles = pattern.wave
    phase = 2 * np.pi * np.cumsum(cycles * (1 + _wander(rng, 60, 0.06))) / (60 * FS)
    swings = pattern.variability * _variability(rng, np.full(len(_TIME), 0.3)) + bpm / 2 * np.sin(phase)
    fhr[span] = (baseline + swings)[span]
    for contraction in labour if pattern.decelerations else ():
        half = (contraction.end_s - contraction.start_s) / 2
        late = pattern.decelerations == "late"
        shape = (half, 0.0, half) if late else (30.0, pattern.hold_s, 45.0)
        start, depth = contraction.start_s + rng.uniform(28, 40), rng.uniform(*(18, 32) if late else (40, 55))
        recovered = not events or start > max(event.end_s for event in events) + (10 if late else 90)
        if onset <= start < _SECONDS - sum(shape) and recovered:
            end = _add_bump(fhr, start, *shape, -depth)
            events.append(Event("deceleration", start, end, pattern.decelerations))
    return events


def _add_mother(rng: Generator, fhr: Signal, uc: Signal) -> tuple[Signal, Mask]:
    """Her rate, which rises with each contraction, and where it replaces `fhr`, in place."""
    mhr = rng.uniform(72, 95) + 0.3 * (uc - np.median(uc)).clip(0) + _wander(rng, 200, 3) + _wander(rng, 6, 2)
    false = np.zeros(len(fhr), dtype=bool)
    for start in rng.integers(len(fhr), size=1 + rng.poisson(2)):
        false[start : start + int(rng.uniform(30, 300) * FS)] = True
    fhr[false] = (mhr + _wander(rng, 1, 0.8))[false]
    return np.round(mhr * 4) / 4, false


def _wander(rng: Generator, seconds: float, sd: float) -> Signal:
    """Smooth noise that forgets itself in about `seconds`."""
    knots = np.arange(-seconds * rng.random(), _SECONDS + seconds, seconds)
    return np.interp(_TIME, knots, rng.normal(0, sd, len(knots)))


def _add_bump(signal: Signal, start: float, rise: float, hold: float, fall: float, height: float) -> float:
    """Add a raised-cosine bump in place, and return its end. Times are in seconds."""
    corners = start + np.cumsum([0, rise, hold, fall])
    span = slice(int(start * FS), int(corners[-1] * FS))
    signal[span] += height * np.sin(np.interp(_TIME[span], corners, [0, 1, 1, 0]) * np.pi / 2) ** 2
    return float(corners[-1])


def _labour(rng: Generator) -> tuple[Signal, list[Event]]:
    uc = rng.uniform(8, 20) + _wander(rng, 600, 2.5) + _wander(rng, 12, 1.5) + _wander(rng, 1.5, 1.2)
    period, strength = rng.uniform(170, 260), rng.uniform(38, 70)
    events, start = [], rng.uniform(10, 120)
    while start < _SECONDS - 130:
        half = rng.uniform(36, 52)
        end = _add_bump(uc, start, half, 4, half, strength * rng.uniform(0.7, 1.25))
        events.append(Event("contraction", start, end))
        start = max(end + 25, start + period * (1 - 0.25 * start / _SECONDS) * rng.uniform(0.8, 1.25))
    return np.clip(np.round(uc * 2) / 2, 0.5, 100), events


def _decelerations(rng: Generator, contractions: list[Event], stress: Signal) -> tuple[Signal, list[Event]]:
    dips = np.zeros_like(_TIME)
    events: list[Event] = []
    proneness = rng.uniform(0.05, 0.35)  # cord compression happens to healthy fetuses too
    types: list[DecelerationType] = ["early", "variable", "late", "prolonged"]
    for contraction in contractions:
        level = stress[int(contraction.start_s * FS)]
        if rng.random() > proneness + 0.6 * level:
            continue
        odds = np.array([0.3 * (1 - level), 0.6, 0.02 + 0.5 * level, 0.005 + 0.06 * level])
        kind = types[rng.choice(4, p=odds / odds.sum())]
        half = (contraction.end_s - contraction.start_s) / 2
        if kind == "early":
            lag, shape, depth = 0.0, (half, 0.0, half), rng.uniform(20, 30)
        elif kind == "late":
            lag, shape, depth = rng.uniform(25, 40), (half, 0.0, half), rng.uniform(20, 32) + 12 * level
        elif kind == "variable":
            shape = rng.uniform(9, 17), rng.uniform(8, 20), rng.uniform(12, 28)
            lag, depth = rng.uniform(5, 35), rng.uniform(25, 50) + 30 * level
        else:
            shape = rng.uniform(20, 40), rng.uniform(100, 190), rng.uniform(40, 80)
            lag, depth = rng.uniform(10, 40), rng.uniform(35, 65)
        start = contraction.start_s + lag
        if start + sum(shape) < _SECONDS and (not events or start > events[-1].end_s + 15):
            events.append(Event("deceleration", start, _add_bump(dips, start, *shape, depth), kind))
    return dips * (1 + _wander(rng, 5, 0.09)), events


def _accelerations(rng: Generator, decelerations: list[Event], stress: Signal) -> tuple[Signal, list[Event]]:
    rises = np.zeros_like(_TIME)
    events, start = [], rng.exponential(200)
    while start < _SECONDS - 90:
        shape = rng.uniform(8, 16), rng.uniform(10, 28), rng.uniform(10, 22)
        clear = all(start > dip.end_s + 10 or start + sum(shape) + 10 < dip.start_s for dip in decelerations)
        if clear and rng.random() > 0.2 + stress[int(start * FS)]:
            events.append(Event("acceleration", start, _add_bump(rises, start, *shape, rng.uniform(18, 30))))
        start += 80 + rng.exponential(200)
    return rises, events


def _variability(rng: Generator, stress: Signal) -> Signal:
    slow = _wander(rng, 25, 1.9) + _wander(rng, 7, 2.3) + _wander(rng, 2.2, 1.5)
    beat_to_beat = lfilter([0.55], [1, -0.6], rng.normal(size=len(_TIME)))
    sleep_cycle = 1 + 0.3 * np.sin(2 * np.pi * (_TIME / rng.uniform(1800, 3600) + rng.random()))
    return (slow + beat_to_beat) * sleep_cycle * rng.uniform(0.8, 1.25) * (1.1 - 0.6 * stress)


def _add_spikes(rng: Generator, fhr: Signal) -> Signal:
    """Doppler monitors now and then count every second beat, or a beat too many."""
    for start in rng.integers(len(fhr), size=rng.poisson(14)):
        fhr[start : start + rng.integers(1, 8)] *= rng.choice([0.5, 1.5])
    return fhr


def _lose_signal(rng: Generator, fhr: Signal) -> Signal:
    """Many short dropouts and a few long ones, more of both towards birth."""
    poor_contact = rng.gamma(2, 0.5)
    short = rng.exponential(4, rng.poisson(55 * poor_contact))
    long = 15 + rng.exponential(55, rng.poisson(4 * poor_contact))
    for seconds in np.concatenate([short, long]):
        start = int(rng.power(1.8) * len(fhr))
        fhr[start : start + int(seconds * FS) + 1] = np.nan
    if rng.random() < 0.25:  # the transducer came off before the recording was stopped
        fhr[-int(rng.uniform(30, 480) * FS) :] = np.nan
    return fhr


def _outcomes(rng: Generator, compromise: float) -> Meta:
    acidosis = 0.85 * compromise + 0.53 * rng.normal()  # unit variance
    weeks = np.clip(np.round(39.8 - 0.35 * compromise + rng.normal(0, 1.3)), 34, 43)
    apgar1 = np.clip(np.round(8.3 - 0.9 * acidosis - 0.35 * max(0, 39 - weeks) + rng.normal(0, 1.2)), 0, 10)
    return {
        "pH": round(float(7.245 - 0.09 * acidosis - 0.018 * acidosis**2), 2),
        "bdecf": round(float(4.3 + 2.6 * acidosis + 0.6 * acidosis**2 + rng.normal(0, 1.5)), 2),
        "apgar1": float(apgar1),
        "apgar5": float(np.clip(np.round(3.6 + 0.66 * apgar1 + rng.normal(0, 0.6)), 0, 10)),
        "gestational_weeks": float(weeks),
        "birth_weight": float(np.round(3400 + 160 * (weeks - 40) + rng.normal(0, 400), -1)),
        "maternal_age": float(np.clip(np.round(rng.normal(30, 4.5)), 18, 46)),
        "parity": float(rng.spawn(1)[0].poisson(0.5)),  # from a stream of its own, so no other draw moves
    }
