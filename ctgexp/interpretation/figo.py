"""The classes of the FIGO 2015 guideline (Ayres-de-Campos et al., Int J Gynecol Obstet 131:13)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ctgexp.data.events import Event
from ctgexp.interpretation.grading import SEGMENT_S, Grade, GradingScheme
from ctgexp.interpretation.morphology import Morphology
from ctgexp.signal.gaps import runs
from ctgexp.signal.smoothing import median
from ctgexp.types import Mask, Signal

CLASSES = ("normal", "suspicious", "pathological")
MIN_SIGNAL_S = 180  # of a segment, to read it at all

_PROLONGED_S, _LATE_S = 180, 18
_FEWEST_REPEATS = 3
_LONGEST_PAUSE_S = 600  # between repetitive decelerations
_USUAL_PERIOD_S = 200  # of contractions, where UC is unusable
_SHORTEST_SINUSOID = 10  # minutes


@dataclass(frozen=True)
class FigoFeatures:
    """What the guideline asks of the last ten minutes. Durations are of patterns that reach into them.

    NaN is what could not be measured. Durations are in minutes.
    """

    baseline: float
    variability: float
    reduced_variability: float
    increased_variability: float
    sinusoidal: float
    repetitive_decelerations: float
    repetitive_late_or_prolonged: float
    longest_deceleration: float
    contractions: float  # in ten minutes
    flat_deceleration: float = np.nan  # reduced variability inside one; measured from version 3 on


def classify(trace: Morphology) -> Grade:
    """The class of a trace at its end."""
    found = _find(trace)
    if reasons := tuple(_pathological(found)):
        return Grade("pathological", reasons, found)
    if np.isnan(found.baseline):
        return Grade(None, ("too little signal",), found)
    if reasons := tuple(_suspicious(found)):
        return Grade("suspicious", reasons, found)
    normal = f"baseline {found.baseline:.0f} bpm", f"variability {found.variability:.0f} bpm"
    return Grade("normal", (*normal, "no repetitive decelerations"), found)


FIGO = GradingScheme("figo", "FIGO", "2015", CLASSES, classify)


def _pathological(found: FigoFeatures) -> Iterator[str]:
    if found.baseline < 100:
        yield f"baseline {found.baseline:.0f} bpm, under 100"
    if found.reduced_variability > 50:
        yield f"reduced variability for {found.reduced_variability:.0f} min"
    if found.flat_deceleration > 3:
        yield f"reduced variability for {found.flat_deceleration:.1f} min in a deceleration"
    if found.increased_variability > 30:
        yield f"increased variability for {found.increased_variability:.0f} min"
    if found.sinusoidal > 30:
        yield f"sinusoidal pattern for {found.sinusoidal:.0f} min"
    reduced, minutes = found.variability < 5, found.repetitive_late_or_prolonged
    if minutes > (20 if reduced else 30):
        also = ", with reduced variability" if reduced else ""
        yield f"repetitive late or prolonged decelerations for {minutes:.0f} min{also}"
    if found.longest_deceleration > 5:
        yield f"a prolonged deceleration of {found.longest_deceleration:.1f} min"


def _suspicious(found: FigoFeatures) -> Iterator[str]:
    if not 110 <= found.baseline <= 160:
        yield f"baseline {found.baseline:.0f} bpm, {'under 110' if found.baseline < 110 else 'over 160'}"
    if np.isnan(found.variability):
        yield "too little signal between events to show normal variability"
    elif not 5 <= found.variability <= 25:
        word = "reduced" if found.variability < 5 else "increased"
        yield f"{word} variability, {found.variability:.1f} bpm"
    if found.sinusoidal >= _SHORTEST_SINUSOID:
        yield f"sinusoidal pattern for {found.sinusoidal:.0f} min"
    if found.repetitive_late_or_prolonged:
        yield f"repetitive late or prolonged decelerations for {found.repetitive_late_or_prolonged:.0f} min"
    elif found.repetitive_decelerations:
        yield f"repetitive decelerations for {found.repetitive_decelerations:.0f} min"


def _find(trace: Morphology) -> FigoFeatures:
    end = len(trace.fhr)
    start = max(0, end - SEGMENT_S)
    readable = np.count_nonzero(trace.readable[start:]) >= MIN_SIGNAL_S
    amplitude, measured = trace.amplitude, ~np.isnan(trace.amplitude)
    recent = amplitude[-10:][measured[-10:]]
    dips, contractions = trace.of("deceleration"), trace.of("contraction")
    ominous = [dip for dip in dips if _is_late_or_prolonged(dip, contractions)]
    lengths = [dip.end_s - dip.start_s for dip in dips if dip.end_s > start and dip.type == "prolonged"]
    flat = max((last - first for first, last in trace.flat if last > start), default=0)
    return FigoFeatures(
        baseline=round(trace.level(start, end)) if readable else np.nan,
        variability=round(median(recent), 1) if readable and len(recent) else np.nan,
        reduced_variability=_lasting(amplitude < 5, measured),
        increased_variability=_lasting(amplitude > 25, measured),
        sinusoidal=_lasting(trace.sinusoidal == 1, ~np.isnan(trace.sinusoidal)),
        repetitive_decelerations=_repeating(dips, contractions, trace.uc_unusable, start),
        repetitive_late_or_prolonged=_repeating(ominous, contractions, trace.uc_unusable, start),
        longest_deceleration=max(lengths, default=0) / 60,
        contractions=trace.contraction_rate(start, end),
        flat_deceleration=flat / 60 if trace.rules.flat_decelerations else np.nan,
    )


def _lasting(present: Mask, measured: Mask) -> float:
    """The minutes of the longest spell that reaches into the last ten. Both have one value a minute.

    A spell goes on while most of any five measured minutes show it, and ends at ten unmeasured ones.
    """
    minutes = np.flatnonzero(measured)
    if not present[-10:].any():  # as in most traces. The two minutes before them cannot make a majority
        return 0.0
    longest = 0
    for part in np.split(minutes, np.flatnonzero(np.diff(minutes) > 10) + 1):
        if len(part) >= 3:
            mostly = np.convolve(np.pad(present[part], 2, mode="edge"), np.ones(5), "valid") >= 3
            starts, ends = runs(mostly)
            first, last = part[starts], part[ends - 1]
            longest = int((last + 1 - first)[last >= len(present) - 10].max(initial=longest))
    return float(longest)


def _is_late_or_prolonged(dip: Event, contractions: Sequence[Event]) -> bool:
    """Tell whether FIGO finds a dip ominous: prolonged takes three minutes, and a shorter one may be late."""
    if dip.type != "prolonged":
        return dip.type == "late"
    lagging = (c.peak_s + _LATE_S <= dip.peak_s and c.start_s <= dip.start_s <= c.end_s for c in contractions)
    return dip.end_s - dip.start_s > _PROLONGED_S or any(lagging)


def _repeating(dips: Sequence[Event], contractions: Sequence[Event], unusable: Mask, since: int) -> float:
    """Count the minutes in which dips came with over half of the contractions, if one follows `since`."""
    if len(dips) < _FEWEST_REPEATS or dips[-1].end_s <= since:
        return 0.0
    starts, ends = np.array([(dip.start_s, dip.end_s) for dip in dips]).T
    onsets, offsets = np.array([(c.start_s, c.end_s) for c in contractions]).reshape(-1, 2).T
    accompanied = ((onsets[:, None] < ends) & (offsets[:, None] + 30 > starts)).any(axis=1)
    blind: Signal = np.concatenate([[0], np.cumsum(unusable)])
    unseen = unusable[starts.astype(int)]
    longest = 0.0
    for first in range(len(dips) - 2, -1, -1):
        if starts[first + 1] - ends[first] > _LONGEST_PAUSE_S:
            break
        inside = offsets + 30 > starts[first]
        assumed = (blind[-1] - blind[int(starts[first])]) / _USUAL_PERIOD_S
        over_half = 2 * (accompanied[inside].sum() + unseen[first:].sum()) > inside.sum() + assumed
        if over_half and len(dips) - first >= _FEWEST_REPEATS:
            longest = ends[-1] - starts[first]
    return float(longest / 60)
