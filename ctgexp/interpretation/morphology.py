"""A trace as a clinician reads it: baseline, events and variability, on the trace's own clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ctgexp.data.events import Event, EventKind
from ctgexp.interpretation.baseline import baseline
from ctgexp.interpretation.contractions import find_contractions, unusable
from ctgexp.interpretation.decelerations import find_decelerations, is_trough
from ctgexp.interpretation.excursions import MIN_BPM, MIN_S, find_excursions
from ctgexp.interpretation.rules import LATEST, RULES, Rules, Version
from ctgexp.interpretation.sinusoid import sinusoidal_minutes
from ctgexp.signal.gaps import mask_of, runs
from ctgexp.signal.smoothing import in_rows, median, per_second, row_spreads, smooth
from ctgexp.types import Mask, Signal

_MIN_QUIET_S = 20  # of a minute, to measure its variability
_TRIM = 0.05
REDUCED_BPM = 5  # variability under this is reduced
_WINDOW_STEP_S = 5
_FOOT_S = 30  # the longest slope beyond the edge of a deceleration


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
    flat: Sequence[tuple[int, int]] = ()  # spells of reduced variability inside the longer decelerations

    @cached_property
    def readable(self) -> Mask:
        """The seconds with signal, outside doubtful dips."""
        starts, ends = np.array(self.doubtful, dtype=int).reshape(-1, 2).T
        return ~np.isnan(self.fhr) & ~mask_of(starts, ends, len(self.fhr))

    def level(self, start: int, end: int) -> float:
        """The median of the baseline where these seconds have signal, which some must have."""
        return median(self.baseline[start:end][~np.isnan(self.fhr[start:end])])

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
    if rules.skips_feet:
        spans += _with_feet([dip for dip in decelerations if dip.type in ("early", "late")], rate)
    starts, ends = np.array(spans, dtype=int).reshape(-1, 2).T
    quiet_level = np.where(mask_of(starts, ends, len(rate)), np.nan, level)
    around = fhr - np.repeat(quiet_level, round(fs))[: len(fhr)]
    amplitude = row_spreads(in_rows(around, round(60 * fs)), _TRIM, round(_MIN_QUIET_S * fs))
    events = sorted(contractions + accelerations + decelerations, key=lambda event: event.start_s)
    quiet = np.where(np.isnan(quiet_level), np.nan, rate)
    blind = unusable(pressure, contractions)
    flat = [spell for dip in decelerations if dip.type == "prolonged" for spell in _flat_spells(fhr, fs, dip)]
    return Morphology(rate, quiet, level, amplitude, events, doubtful, blind, rules, flat)


def _with_feet(decelerations: Sequence[Event], rate: Signal) -> list[tuple[int, int]]:
    """Widen each gradual deceleration to where the rate levels off.

    Its own edges lie 5 bpm under the baseline, which is enough to make a flat trace look variable.
    """
    if not decelerations:
        return []
    level, unknown = smooth(rate, 21), np.full(_FOOT_S, np.nan)
    slope = np.concatenate([unknown, [np.nan], level[1:] - level[:-1], unknown])
    spans = []
    for dip in decelerations:
        start, end = int(dip.start_s), int(dip.end_s)
        falling, rising = slope[start : start + _FOOT_S][::-1] < 0, slope[end + _FOOT_S :][:_FOOT_S] > 0
        spans.append((start - int(falling.cumprod().sum()), end + int(rising.cumprod().sum())))
    return spans


def _flat_spells(fhr: Signal, fs: float, dip: Event) -> list[tuple[int, int]]:
    """Find the spans of a deceleration in which every minute has reduced variability about its own slope."""
    inside = fhr[round(dip.start_s * fs) : round(dip.end_s * fs)]
    minutes = sliding_window_view(inside, round(60 * fs))[:: round(_WINDOW_STEP_S * fs)]
    seen = ~np.isnan(minutes)
    counts, time = seen.sum(axis=1, keepdims=True).clip(1), seen * np.arange(minutes.shape[1])
    time = seen * (time - time.sum(axis=1, keepdims=True) / counts)
    slopes = np.nansum(time * minutes, axis=1) / (time**2).sum(axis=1).clip(1)
    amplitude = row_spreads(minutes - slopes[:, None] * time, _TRIM, round(_MIN_QUIET_S * fs))
    starts, ends = (int(dip.start_s) + _WINDOW_STEP_S * edges for edges in runs(amplitude < REDUCED_BPM))
    return list(zip(starts.tolist(), (ends + 60 - _WINDOW_STEP_S).tolist(), strict=True))
