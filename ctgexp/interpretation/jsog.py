"""Ten-minute segments, graded on the five levels of the Japan Society of Obstetrics and Gynecology."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated

import numpy as np
import yaml
from annotated_types import Ge, Le, Len

from ctgexp.data.events import Event
from ctgexp.errors import SettingError
from ctgexp.interpretation.morphology import Morphology
from ctgexp.system.environment import conf_folder
from ctgexp.types import Floats, Ints, Signal

SEGMENT_MINUTES = 10
VARIABILITIES = ("absent", "minimal", "moderate", "marked")
BASELINES = ("normal", "tachycardia", "bradycardia", "severe_bradycardia")
DECELERATIONS = (
    "early",
    "mild_variable",
    "severe_variable",
    "mild_late",
    "severe_late",
    "mild_prolonged",
    "severe_prolonged",
)
_MIN_SIGNAL_S = 180  # outside doubtful dips, to read a segment at all
_MIN_QUIET_S = 120  # to read its baseline from its own signal

# Variability -> baseline, or `any` -> the level with no deceleration, then with each of DECELERATIONS.
LevelTable = dict[str, dict[str, Annotated[list[Annotated[int, Ge(1), Le(5)]], Len(8, 8)]]]


@dataclass(frozen=True)
class Segment:
    """What could not be read is None."""

    start_s: float
    end_s: float
    signal_loss: float
    doubtful_dips: int  # the level leaves these out, so it may be too low
    baseline: int | None = None  # bpm, to the nearest 5
    amplitude: float | None = None  # bpm, the median of its minutes
    variability: str | None = None
    jsog_level: int | None = None


@cache
def default_table() -> LevelTable:
    """Load the table of `encoder=jsog`."""
    return yaml.safe_load((conf_folder() / "encoder" / "jsog.yaml").read_text(encoding="utf-8"))["table"]


def check_table(table: LevelTable) -> None:
    if set(table) != set(VARIABILITIES):
        raise SettingError("table", list(table), f"its keys must be {', '.join(VARIABILITIES)}.")
    for variability, rows in table.items():
        if not set(rows) <= {"any", *BASELINES} or not ("any" in rows or len(rows) == len(BASELINES)):
            problem = f"under {variability}, give a row for each of {', '.join(BASELINES)}, or one for any."
            raise SettingError("table", list(rows), problem)


def variability_classes(amplitude: Floats) -> Ints:
    """Positions in VARIABILITIES: under 2 bpm, up to 5, up to 25, and more."""
    return (amplitude >= 2).astype(int) + (amplitude > 5) + (amplitude > 25)


def deceleration_class(event: Event) -> str:
    return f"{event.severity}_{event.type}" if event.severity else str(event.type)


def grade(trace: Morphology, table: LevelTable) -> list[Segment]:
    """One segment for each ten minutes from the start; the last may be shorter."""
    segments = []
    starts, ends = np.array(trace.doubtful, dtype=int).reshape(-1, 2).T
    middles = (starts + ends) / 2
    for start in range(0, len(trace.fhr), 60 * SEGMENT_MINUTES):
        end = min(start + 60 * SEGMENT_MINUTES, len(trace.fhr))
        loss = float(np.isnan(trace.fhr[start:end]).mean())
        extent = float(start), float(end), loss, int(np.count_nonzero((middles >= start) & (middles < end)))
        if np.count_nonzero(trace.readable[start:end]) < _MIN_SIGNAL_S:
            segments.append(Segment(*extent))
            continue
        if trace.rules.modal_segments:
            bpm = _modal_baseline(trace.quiet[start:end], trace.baseline[start:end])
        else:  # the line that events are measured from, and that the chart draws
            bpm = 5 * round(trace.level(start, end) / 5)
        minutes = trace.amplitude[start // 60 :][:SEGMENT_MINUTES]
        minutes = minutes[~np.isnan(minutes)]
        amplitude = float(np.median(minutes)) if len(minutes) else None
        variability = None if amplitude is None else VARIABILITIES[variability_classes(np.array(amplitude))]
        dips = [
            deceleration_class(dip)
            for dip in trace.of("deceleration")
            if start <= dip.peak_s < end or min(end, dip.end_s) - max(start, dip.start_s) >= 60
        ]
        segments.append(Segment(*extent, bpm, amplitude, variability, level(table, variability, bpm, dips)))
    return segments


def level(table: LevelTable, variability: str | None, bpm: float, decelerations: Sequence[str]) -> int:
    """The level of the worst deceleration. With no variability to go by, the lowest that any would give."""
    if variability is None:
        return min(level(table, each, bpm, decelerations) for each in VARIABILITIES)
    band = BASELINES[1 if bpm > 160 else 0 if bpm >= 110 else 2 if bpm >= 80 else 3]
    row = table[variability].get(band) or table[variability]["any"]
    return max((row[1 + DECELERATIONS.index(name)] for name in decelerations), default=row[0])


def _modal_baseline(quiet: Signal, running: Signal) -> int:
    """The commonest rate between events. If events leave too little, the running baseline decides."""
    rates = quiet[~np.isnan(quiet)]
    fives = np.round((rates if len(rates) >= _MIN_QUIET_S else running) / 5)
    values, counts = np.unique(fives, return_counts=True)
    return 5 * int(values[counts.argmax()])
