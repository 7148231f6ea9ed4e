"""A trace as a clinician reads it: baseline, events and variability, on the trace's own clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ctgexp.data.events import Event, EventKind
from ctgexp.interpretation.baseline import baseline
from ctgexp.interpretation.contractions import find_contractions, unusable
from ctgexp.interpretation.decelerations import find_decelerations, is_trough
from ctgexp.interpretation.excursions import MIN_BPM, MIN_S, find_excursions
from ctgexp.interpretation.rules import LATEST, RULES, Rules, Version
from ctgexp.interpretation.sinusoid import sinusoidal_minutes
from ctgexp.signal.gaps import mask_of
from ctgexp.signal.smoothing import in_rows, per_second, row_spreads
from ctgexp.types import Mask, Signal

_MIN_QUIET_S = 20  # of a minute, to measure its variability
_TRIM = 0.05


@dataclass(frozen=True)
class Morphology:
    fhr: Signal  # bpm, one value a second
    quiet: Signal  # the same, but NaN in accelerations and decelerations too
    baseline: Signal  # one value a second
    amplitude: Signal  # of the variability in bpm, one value a minute; NaN where it cannot be measured
    events: Sequence[Event]  # in order of their starts
    doubtful: Sequence[tuple[int, int]]  # dips of a deceleration's size that may be noise or an artefact
    uc_unusable: Mask  # one value a second
    rules: Rules

    @cached_property
    def readable(self) -> Mask:
        """The seconds with signal, outside doubtful dips."""
        starts, ends = np.array(self.doubtful, dtype=int).reshape(-1, 2).T
        return ~np.isnan(self.fhr) & ~mask_of(starts, ends, len(self.fhr))

    def level(self, start: int, end: int) -> float:
        """The median of the baseline where these seconds have signal, which some must have."""
        return float(np.median(self.baseline[start:end][~np.isnan(self.fhr[start:end])]))

    @cached_property
    def sinusoidal(self) -> Signal:
        """Mark each minute as sinusoidal or not, or NaN if too much is lost. An acceleration rules it out."""
        wave = sinusoidal_minutes(self.fhr)
        wave[[int(rise.peak_s // 60) for rise in self.of("acceleration")]] = 0
        return wave

    def contraction_rate(self, start: int, end: int) -> float:
        """Count the contractions per ten minutes; NaN if UC is unusable for over half of these seconds."""
        if self.uc_unusable[start:end].mean() > 0.5:
            return np.nan
        return sum(start <= event.peak_s < end for event in self.of("contraction")) * 600 / (end - start)

    def of(self, kind: EventKind) -> list[Event]:
        return [event for event in self.events if event.kind == kind]


def analyse(fhr: Signal, uc: Signal, fs: float, version: Version = LATEST) -> Morphology:
    """Read a cleaned trace. Leave its gaps as NaN: a line drawn across one would pass for calm signal."""
    rate, rules = per_second(fhr, fs), RULES[version]
    level = baseline(rate, version)
    pressure = per_second(uc, fs)
    contractions = find_contractions(pressure)
    rises, dips = find_excursions(rate, level, rules)
    accelerations = [
        Event("acceleration", float(rise.start), float(rise.end), None, None, float(rise.peak), rise.height)
        for rise in rises
        if rise.convincing
    ]
    sure, doubtful = [], []
    for dip in dips:
        if dip.convincing and not (rules.doubts_troughs and is_trough(dip, accelerations)):
            sure.append(dip)
        elif np.count_nonzero(dip.shape >= MIN_BPM) >= MIN_S:
            doubtful.append((dip.start, dip.end))
    decelerations = find_decelerations(sure, level, contractions, rules)

    # An excursion too doubtful to be an event is not variability either.
    spans = [(x.start, x.end) for x in rises + dips if x.height >= MIN_BPM]
    spans += [(int(event.start_s), int(event.end_s)) for event in accelerations + decelerations]
    starts, ends = np.array(spans, dtype=int).reshape(-1, 2).T
    quiet_level = np.where(mask_of(starts, ends, len(rate)), np.nan, level)
    around = fhr - np.repeat(quiet_level, round(fs))[: len(fhr)]
    amplitude = row_spreads(in_rows(around, round(60 * fs)), _TRIM, round(_MIN_QUIET_S * fs))
    events = sorted(contractions + accelerations + decelerations, key=lambda event: event.start_s)
    quiet = np.where(np.isnan(quiet_level), np.nan, rate)
    blind = unusable(pressure, contractions)
    return Morphology(rate, quiet, level, amplitude, events, doubtful, blind, rules)
