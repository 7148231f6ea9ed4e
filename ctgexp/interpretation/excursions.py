"""Finding where the heart rate leaves its baseline. Signals have one value a second, NaN where missing."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import find_peaks

from ctgexp.interpretation.rules import Rules
from ctgexp.signal.gaps import bridge_gaps, fill_gaps
from ctgexp.signal.smoothing import running_mean, smooth
from ctgexp.types import Ints, Signal

MIN_BPM, MIN_S = 15, 15  # the guidelines' smallest event
_SMALLEST_BPM = 8  # for a shallow deceleration
_SMOOTHING_S = 11
_EDGE_BPM = 5  # an excursion starts and ends this near the baseline
_MAX_GAP_S = 30  # a longer dropout ends it
_MIN_SEEN = 0.3
# Two peaks are two excursions if the rate comes back by this share of the lesser, to within this distance.
_RECOVERY, _RECOVERED_BPM = 0.6, 20


@dataclass(frozen=True)
class Excursion:
    start: int
    shape: Signal  # bpm from the baseline, positive in the excursion's own direction; short gaps bridged
    height: float
    unbroken_area: float  # its evidence, before the discount for rough signal
    trace: "_Trace"

    @property
    def end(self) -> int:
        return self.start + len(self.shape)

    @cached_property
    def peak(self) -> int:
        """The middle of the outermost part, which noise moves less than it does the outermost point."""
        weights = np.maximum(self.shape - 0.8 * self.height, 0)
        return self.start + round(weights @ np.arange(len(weights)) / weights.sum())

    @property
    def onset_s(self) -> float:
        """How long it would take from the baseline to its full height, at the slope of its leading side."""
        first = max(self.shape[0] / self.height, 0.15)
        side = self.shape[: (self.shape >= 0.85 * self.height).argmax()]
        return np.count_nonzero(side >= first * self.height) / max(0.85 - first, 0.2)

    @cached_property
    def roughness(self) -> float:
        """The median size in bpm of the quick swings within three minutes of it."""
        swings = np.sort(self.trace.swings[max(0, self.start - 180) : self.end + 180])
        return float(swings[np.count_nonzero(swings >= 0) // 2])  # NaN sorts last

    @property
    def evidence(self) -> float:
        """How far it stands out from the trace around it, and how unlike an artefact it is.

        The evidence is its area. That counts for less in rough signal, and where dropouts surround it or
        the rate jumps, as when the monitor picks up the mother's pulse or counts every second beat.
        """
        return self.unbroken_area / (self.roughness + 0.5) ** 0.6

    @property
    def convincing(self) -> bool:
        return self.evidence * max(1, self.height / self.trace.deep_bpm) >= self.trace.min_evidence


@dataclass(frozen=True)
class _Trace:
    """What the excursions of one direction share."""

    seen: Ints  # the seconds of signal before each second, and in all
    jumps: Signal  # from each second of signal to the next, and a last of 0
    beyond_surroundings: Signal  # from the baseline or the mean of eight minutes, whichever is nearer
    swings: Signal
    min_evidence: float
    deep_bpm: float  # beyond this height, its evidence counts for more


def find_excursions(fhr: Signal, baseline: Signal, rules: Rules) -> tuple[list[Excursion], list[Excursion]]:
    """The rises and the dips. Heights are measured on signal that was seen, never on a bridged gap."""
    offset = fhr - baseline
    smoothed = smooth(offset, _SMOOTHING_S)
    bridged = bridge_gaps(smoothed, 1, _MAX_GAP_S)
    present = ~np.isnan(offset)
    seen, values = np.concatenate([[0], present.cumsum()]), offset[present]
    jumps = np.concatenate([np.abs(values[1:] - values[:-1]), [0]])
    surroundings = running_mean(fill_gaps(fhr), 481) - baseline
    swings = np.abs(smooth(fhr, 5) - smooth(fhr, 41))

    def towards(sign: int, min_bpm: float, min_evidence: float, deep_bpm: float = np.inf) -> list[Excursion]:
        beyond = np.fmax(sign * smoothed - np.maximum(sign * surroundings, 0), 0)
        trace = _Trace(seen, jumps, beyond, swings, min_evidence, deep_bpm)
        return list(_delimit(np.fmax(sign * bridged, 0), min_bpm, trace))

    rises = towards(1, rules.least_bpm, rules.rise_evidence)
    return rises, towards(-1, _SMALLEST_BPM, rules.dip_evidence, rules.deep_bpm)


def _delimit(distance: Signal, min_bpm: float, trace: _Trace) -> Iterator[Excursion]:
    shape = np.concatenate([[0], distance, [0]])  # closes an excursion that the recording cuts short
    peaks, found = find_peaks(shape + 1e-9 * np.arange(len(shape)), height=min_bpm, prominence=0)  # no ties
    heights, back = found["peak_heights"], found["prominences"]
    peaks = peaks[(back >= _RECOVERY * heights) & (heights - back < _RECOVERED_BPM)]
    home = np.flatnonzero(shape < _EDGE_BPM)
    after = np.searchsorted(home, peaks)
    starts, ends = home[after - 1] + 1, home[after]
    for index in np.flatnonzero(ends[:-1] > starts[1:]):
        ends[index] = starts[index + 1] = peaks[index] + shape[peaks[index] : peaks[index + 1]].argmin()
    spans = np.array([starts, ends]).T - 1  # on the trace's own clock
    seen = trace.seen[spans]
    spans = spans[seen[:, 1] - seen[:, 0] >= np.maximum(MIN_S, _MIN_SEEN * (ends - starts))]
    if not len(spans):
        return
    heights = _over(spans, np.maximum, shape[1:])
    areas = _unbroken_areas(spans, heights, trace)
    for (start, end), height, area in zip(spans.tolist(), heights.tolist(), areas.tolist(), strict=True):
        yield Excursion(start, distance[start:end], height, area, trace)


def _unbroken_areas(spans: Ints, heights: Signal, trace: _Trace) -> Signal:
    """Measure each excursion's area, discounted for the dropouts around it and for its largest jump."""
    length = len(trace.beyond_surroundings)
    around, near = (
        np.minimum(np.maximum(spans + np.array([-margin, margin]), 0), length) for margin in (45, 2)
    )
    seen = trace.seen[around]
    share = (seen[:, 1] - seen[:, 0]) / (around[:, 1] - around[:, 0])
    jumps = _over(trace.seen[near] - (0, 1), np.maximum, trace.jumps) / heights
    return (
        _over(spans, np.add, np.concatenate([trace.beyond_surroundings, [0]])) * share**2 * np.exp(-jumps / 2)
    )


def _over(spans: Ints, reduction: np.ufunc, values: Signal) -> Signal:
    """Reduce `values` over each (start, end). They must go on beyond every end."""
    return reduction.reduceat(values, spans.ravel())[::2]
