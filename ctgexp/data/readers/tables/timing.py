"""Working out from a column of times when each sample was taken."""

import re
from dataclasses import dataclass, field

import numpy as np

from ctgexp.data.readers.files import ONE_FILE_EACH
from ctgexp.data.readers.options import NO_COLUMN, RATES, SAME_RATE, SECONDS_IN, USUAL_RATES, ReadOptions
from ctgexp.data.readers.tables.cells import Cells, clock_seconds, numbers
from ctgexp.data.readers.titles import counts_down, time_unit_of
from ctgexp.data.record import FS
from ctgexp.data.resampling import JUMP, on_clock, refuse_long
from ctgexp.data.spelling import title_key
from ctgexp.errors import InputError
from ctgexp.types import Mask, Signal

# Times without a unit are seconds or milliseconds if that gives a usual rate.
_MONITOR_RATES = (1.0, 2.0, FS)  # Another unit counts only if that gives one of these
_SLOWEST_TICK = 90  # s: a clock in whole minutes still serves
_LARGEST = 1e19  # above nanoseconds since 1970
_LARGEST_COUNT = 1e8  # beyond it, whole numbers are seconds since 1970
_SAME_BEAT = 0.15  # the share by which a step may differ from 60 / FHR, since both are rounded


@dataclass(frozen=True)
class Clock:
    """When the rows of a table were sampled."""

    times: Signal  # seconds from the earliest row, which may be the last
    period: float
    doubts: list[str] = field(default_factory=list)
    unbroken: Mask | None = None  # the steps from row to row that are single beats, and so no gaps

    def at_4_hz(self, *signals: Signal) -> list[Signal]:
        order = slice(None, None, -1 if self.times[0] > self.times[-1] else 1)
        unbroken = None if self.unbroken is None else self.unbroken[order]
        return on_clock(self.times[order], self.period, [values[order] for values in signals], unbroken)


def time_values(column: Cells, dates: Cells | None, unit: str | None) -> Signal:
    """The numbers in a column of times; seconds, if it shows a clock."""
    values = (
        clock_seconds(column, dates, unit) if _is_clock(column) else numbers(column, "which is not a time.")
    )
    if (unknown := ~(np.abs(values) < _LARGEST)).any():
        raise column.refusal(int(unknown.argmax()), "but each sample needs its time.")
    return values


def _is_clock(column: Cells) -> bool:
    return ":" in column.cells[0] + column.cells[1]


def sample_times(
    column: Cells, dates: Cells | None, options: ReadOptions, fhr: Signal, *, counts_at: float | None = None
) -> Clock:
    """Read a column of times. `counts_at` is the rate of sample numbers."""
    unit = options.time_unit or time_unit_of(column.title)
    values, is_clock = time_values(column, dates, unit), _is_clock(column)
    whole = not is_clock and not (values % 1).any() and np.abs(values).max() < _LARGEST_COUNT
    if is_clock:
        unit = "s"
    elif not whole and title_key(column.title) == "index":  # of times, which pandas may write from 1970 on
        unit = options.time_unit
    falling = values[-1] < values[0] and not (np.diff(values) > 0).any()
    down = (
        options.time_counts == "down"
        if options.time_counts
        else counts_down(column.title) and values.mean() > 0
    )
    newest_first = falling != down
    values = np.abs(values - values[0]) if falling else values - values[0]
    way_out = f"{options.spell('time_column', NO_COLUMN)} and {options.spell('rate', 4)}"
    way_out = f"Correct it, or ignore the times with {way_out}."
    if (back := np.diff(values) < 0).any():
        row = int(back.argmax()) + 1
        if row > 1 and (values[row] == 0 or (values[row] < 0 and not is_clock)):
            raise column.refusal(row, f"so the times start again, as in several recordings. {ONE_FILE_EACH}")
        raise column.refusal(row, f"which is earlier than the row above. {way_out}")
    if not values[-1]:
        raise column.refusal(len(values) - 1, f"as in every row, so it gives no rate. {way_out}")

    values, tick = _spread_repeats(values)
    step = _usual_step(values)
    only_counts = whole and abs(step - 1) < SAME_RATE and not tick and options.time_unit is None
    if only_counts:  # though a row may be lost. Such columns are often titled `seconds`
        step, unit = 1.0, "samples" if options.rate else unit
    in_seconds = _seconds_in(unit, step, column, options, counts_at)
    times, period = values * in_seconds, _round_period(step * in_seconds)
    refuse_long(times[-1])
    if tick * in_seconds > _SLOWEST_TICK:
        raise InputError(f"{column.title} changes too seldom to give the rate. {way_out}")
    if not RATES[0] <= 1 / period <= RATES[1]:
        raise InputError(
            f"{column.title} gives one sample every {period:.4g} s, which is no rate of a CTG. "
            f"If its unit is wrong, set it, as in {options.spell('time_unit', 'ms')}."
            + (f" If it counts samples, give their rate: {options.spell('rate', 4)}." if only_counts else "")
        )
    beats = _slow_beats(times, period, fhr)
    if beats is None:
        times = _without_jitter(times, period, slack=max(0.9 * period, min(tick * in_seconds, 1.0)))
    if (repeated := np.diff(times) <= 0).any():
        raise column.refusal(int(repeated.argmax()) + 1, f"the same as in the row above. {way_out}")
    in_doubt = only_counts and unit != "samples" and not (options.rate or counts_at)
    doubts = [_both_readings(column, period, options)] if in_doubt else []
    if newest_first and options.time_counts is None:
        told, other = (
            options.spell("time_counts", way) for way in (("down", "up") if down else ("up", "down"))
        )
        doubts.append(
            f"by {column.title}, its newest row comes first, so the rows are read in reverse. If that is "
            f"right, give {told}; if the times count {'up' if down else 'down to the birth'}, {other}."
        )
    return Clock(times[-1] - times if newest_first else times, period, doubts, beats)


def _slow_beats(times: Signal, period: float, fhr: Signal) -> Mask | None:
    """Mark the steps that are single beats, if there is one row a beat and some would pass for gaps."""
    steps = np.diff(times)
    if not (long := steps > JUMP * period).any():
        return None
    lengths = 60 / np.where(fhr > 1, fhr, np.nan)
    errors = np.fmin(
        np.abs(steps - lengths[1:]), np.abs(steps - lengths[:-1])
    )  # a row ends or begins its beat
    beats = errors <= _SAME_BEAT * steps
    mostly = 2 * beats.sum() > np.isfinite(errors).sum()
    # An even clock of 2 Hz also fits a heart at 120 bpm, but fits itself better.
    short = beats & ~long
    uneven = errors[short].sum() <= (2 * np.abs(steps - period) + 0.001)[short].sum()
    return beats if mostly and uneven and (beats & long).any() else None


def _both_readings(column: Cells, period: float, options: ReadOptions) -> str:
    """Word both readings of the times, without the file's length, so that one line serves a folder."""
    unit = min(SECONDS_IN, key=lambda name: abs(SECONDS_IN[name] - period))
    return (
        f"{column.title} rises by 1 a row, and is read as {1 / period:g} Hz: 240 rows are "
        f"{4 * period:g} minutes. If it counts samples at 4 Hz, as in CSV copies of CTU-UHB, they are 1 "
        f"minute: give {options.spell('rate', 4)}. "
        f"If the reading is right, give {options.spell('time_unit', unit)}."
    )


def _spread_repeats(values: Signal) -> tuple[Signal, float]:
    """Space the rows that share one tick of a slow clock. Also gives the tick."""
    first = np.flatnonzero(np.diff(values, prepend=-1))
    if len(first) > 0.75 * len(values):
        return values, 0.0
    counts, steps = np.diff(first, append=len(values)), np.diff(values[first])
    tick = float(np.quantile(steps, 0.5, method="lower"))
    resumes = np.concatenate([[True], steps > JUMP * tick])  # these began part of the way through a tick
    inner = ~resumes & ~np.append(resumes[1:], True)
    whole = counts[inner] if inner.any() else counts.max(keepdims=True)
    usual = np.rint(whole[np.abs(whole - np.quantile(whole, 0.5, method="higher")) <= 2].mean())
    # Rounding moves a row into the next tick. Where more are missing, the rest of the tick is a gap.
    full = np.where(inner & (counts >= usual - 1), counts, np.maximum(counts, usual))
    place = np.arange(len(values)) - np.repeat(first - resumes * (full - counts), counts)
    room = np.minimum(np.append(steps, tick), tick)
    spread = values + place * np.repeat(room / full, counts)
    return spread - spread[0], tick


def _usual_step(values: Signal) -> float:
    """A mean, because times may be rounded (0.3, 0.5, 0.8, 1.0); without the jumps."""
    steps = np.diff(values)
    overall = float(steps.mean())
    if len(steps) >= 200 and np.abs(np.arange(len(values)) * overall - values).max() < 2 * overall:
        return overall  # there are no jumps, and strong jitter would pass for them
    rough = steps[steps < 1.75 * np.quantile(steps[steps > 0], 0.5, method="lower")].mean()
    return float(steps[steps <= JUMP * rough].mean() or rough)


def _seconds_in(
    unit: str | None, step: float, column: Cells, options: ReadOptions, counts_at: float | None
) -> float:
    """The seconds in one unit of the column."""
    if unit in SECONDS_IN:
        return SECONDS_IN[unit]
    if interval := re.search(r"interval.*\((\d*\.?\d+) ?sec", column.title, re.I):  # as rdsamp writes it
        return float(interval[1]) or np.inf
    rate = options.rate or counts_at
    if unit == "samples" or (step == 1 and column.cells[1].strip().isdigit()):
        if rate:
            return 1 / rate
        seconds = "" if unit else f", or {options.spell('time_unit', 's')} if these are seconds"
        raise InputError(
            f"{column.title} counts rows, which leaves the rate open. "
            f"Give it in Hz, as in {options.spell('rate', 4)}{seconds}."
        )
    for name, seconds_in in SECONDS_IN.items():
        found = 1 / (step * seconds_in)
        usual = name in ("ms", "s") and USUAL_RATES[0] <= round(found, 3) <= USUAL_RATES[1]
        if usual or any(abs(found / known - 1) < SAME_RATE for known in (*_MONITOR_RATES, rate) if known):
            return seconds_in
    raise InputError(
        f"{column.title} rises by {step:.4g} a row, which leaves its unit open. "
        f"Give it, as in {options.spell('time_unit', 's')}; or ms, us, ns, min, h, d or samples."
    )


def _round_period(period: float) -> float:
    """Rounded and jittered times give 3.9998 Hz for 4."""
    if not 0 < period < np.inf:
        return np.inf
    rounded = 1 / round(1 / period) if period < 1 else float(round(period))
    return rounded if abs(rounded / period - 1) < SAME_RATE else period


def _without_jitter(times: Signal, period: float, slack: float) -> Signal:
    """Whole periods, where those lie within `slack` of the times; else the irregular times themselves."""
    rows = np.arange(len(times), dtype=np.float64)
    if np.abs(rows * period - times).max() <= slack:
        return rows * period
    resumed_at = np.maximum.accumulate(rows * (np.diff(times, prepend=0) > JUMP * period)).astype(int)
    regular = (np.rint(times[resumed_at] / period) + rows - resumed_at) * period
    return regular if np.abs(regular - times).max() <= slack and (np.diff(regular) > 0).all() else times
