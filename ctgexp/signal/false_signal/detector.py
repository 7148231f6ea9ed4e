"""The detector of false signal, and the cleaning step that removes what it finds."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from annotated_types import Gt, Lt

from ctgexp.data.record import Record
from ctgexp.signal.false_signal import unet
from ctgexp.signal.false_signal.inputs import detector_inputs
from ctgexp.signal.gaps import mask_of, runs
from ctgexp.signal.smoothing import changes, median, per_second
from ctgexp.types import Floats, Ints, Mask, Signal

Span = tuple[int, int]  # seconds

THRESHOLD = 0.5
_DOUBT = 0.25  # from this probability on, signal that is kept is shown as doubtful
_SHORTEST_DOUBT_S = 10
_JOINED_S = 30  # a dropout up to this long does not end a stretch
_LINE, _POOLED_S = (12, 4), 600  # the jump (bpm) and dropout (s) that end a line; the reach to either side
# What is kept against the detector; docs/clinical.md has the rules.
_SHORTEST_S, _LONG_S = 10, 180
_SLOW_BPM, _DIP_BPM = 110, 135  # under these, a long stretch may be a bradycardia, a short one a deceleration
_SURE, _SURE_IF_LONG = 0.78, 0.65
_APART_BPM, _DOUBLED_BPM = 16, 160  # from the maternal rate; from where it may be twice hers
_LONG_LINE_S = 1800  # or nearly all of a shorter recording
_ONE_HEART = 14, 300  # a larger jump (bpm) or a longer dropout (s) may hide a change of heart
_FALL_BPM, _BEFORE_S = 20, 15  # a fetal fall comes from true signal this much faster, and this long
_NORMAL_S = 120
_MUCH = 0.2  # of a window's signal


@dataclass(frozen=True)
class FalseSignal:
    """One value a second. A second without FHR is neither false nor doubtful."""

    seen: Mask
    false: Mask
    doubtful: Mask  # may be false, and is kept

    def stretches(self, mask: Mask) -> list[Span]:
        return _stretches(mask, self.seen)

    def without(self, record: Record) -> Record:
        false = np.repeat(self.false, round(record.fs))[: len(record.fhr)]
        return replace(record, fhr=np.where(false, np.nan, record.fhr))


def find_false_signal(record: Record, threshold: float = THRESHOLD, version: int = 1) -> FalseSignal:
    """Give it the raw record: jumps and impossible values are evidence."""
    weights = unet.load(unet.FOLDER / f"false_signal_{version}.npz")
    inputs = detector_inputs(record.fhr, record.uc, record.mhr, record.fs)
    seen = inputs[:, 0] > 0
    rate = per_second(record.fhr, record.fs)
    probability = _pooled(unet.predict(weights, inputs)[:, 0], rate)
    false = probability > threshold
    mother = np.full(len(rate), np.nan) if record.mhr is None else per_second(record.mhr, record.fs)
    false &= ~_may_be_fetal(rate, mother, false, probability)
    starts, ends = np.array(_stretches((probability > _DOUBT) & ~false, seen), dtype=int).reshape(-1, 2).T
    long = ends - starts >= _SHORTEST_DOUBT_S
    return FalseSignal(seen, false, seen & mask_of(starts[long], ends[long], len(seen)))


def _breaks(rate: Signal, seen: Ints, bpm: float, seconds: float) -> Mask:
    """Mark each second of signal that follows a jump or a dropout of over this size."""
    steps, pauses = changes(rate[seen], np.inf), changes(seen, 0)
    return (np.abs(steps) > bpm) | (pauses > seconds)


def _pooled(probability: Floats, rate: Signal) -> Signal:
    """Averaged along each smooth and unbroken line, since that comes from one heart. 0 without signal."""
    seen, pooled = np.flatnonzero(~np.isnan(rate)), np.zeros(len(rate))
    edges = np.append(np.flatnonzero(_breaks(rate, seen, *_LINE)), len(seen))
    position, lengths = np.arange(len(seen)), np.diff(edges)
    first = np.maximum(np.repeat(edges[:-1], lengths), position - _POOLED_S)
    last = np.minimum(np.repeat(edges[1:], lengths), position + _POOLED_S + 1)
    sums = np.concatenate([[0], np.cumsum(probability[seen], dtype=float)])
    pooled[seen] = (sums[last] - sums[first]) / (last - first)
    return pooled


def _may_be_fetal(rate: Signal, mother: Signal, false: Mask, probability: Signal) -> Mask:
    """The false seconds that could be a deceleration, a bradycardia or an odd trace, and are not erased.

    The maternal rate decides where it is known. Elsewhere a change of heart must show: the monitor then
    jumps to another rate, while a fetal rate falls.
    """
    kept, seen = np.zeros_like(false), ~np.isnan(rate)
    stretches = [(start, end) for start, end in _stretches(false, seen) if end - start >= _SHORTEST_S]
    if not stretches:
        return kept
    heart, line = np.zeros((2, len(rate)), dtype=int)
    for numbers, limits in ((heart, _ONE_HEART), (line, _LINE)):
        numbers[seen] = np.cumsum(_breaks(rate, np.flatnonzero(seen), *limits))
    in_long_line = (np.bincount(line[seen], minlength=1) >= min(_LONG_LINE_S, 0.9 * seen.sum()))[line]
    for start, end in stretches:
        seconds = start + np.flatnonzero(false[start:end])
        level, long = median(rate[seconds]), end - start >= _LONG_S
        apart = np.abs(rate[seconds] - mother[seconds])
        if np.count_nonzero(apart >= 0) >= 0.1 * len(seconds):
            kept[seconds] = long and level < _DOUBLED_BPM and np.nanmedian(apart) > _APART_BPM
            continue
        kept[seconds] = in_long_line[seconds] & (level >= _SLOW_BPM)
        if level < (_SLOW_BPM if long else _DIP_BPM):
            onset = seconds[np.argmax(rate[seconds] <= level)] if long else start
            same = heart == heart[onset]
            faster = same[:onset] & (rate[:onset] > level + _FALL_BPM)
            fell = np.count_nonzero(faster & (probability[:onset] < _DOUBT)) >= _BEFORE_S
            # The detector may take the whole line for false, with the normal rate that it began at.
            fell |= long and np.count_nonzero(faster & (rate[:onset] >= _SLOW_BPM)) >= _NORMAL_S
            unsure = probability[seconds].mean() < (_SURE_IF_LONG if long else _SURE)
            kept[seconds] |= unsure | (same[seconds] & fell)
    return kept


def _stretches(mask: Mask, seen: Mask) -> list[Span]:
    """The runs of `mask`, joined across short dropouts."""
    starts, ends = runs(mask)
    if not len(starts):
        return []
    count = np.concatenate([[0], np.cumsum(seen)])
    apart = (count[starts[1:]] > count[ends[:-1]]) | (starts[1:] - ends[:-1] > _JOINED_S)
    return list(
        zip(starts[np.append(True, apart)].tolist(), ends[np.append(apart, True)].tolist(), strict=True)
    )


@dataclass(frozen=True)
class DropFalseSignal:
    """Mark FHR as missing where its probability of being false is over `threshold`. It should come first.

    `version` names the shipped weights, so that a saved model keeps those that it was trained with.
    """

    threshold: Annotated[float, Gt(0), Lt(1)] = THRESHOLD
    version: Literal[1] = 1

    def __call__(self, record: Record) -> Record:
        return find_false_signal(record, self.threshold, self.version).without(record)


def suspect_warning(
    record: Record, minutes: float, end_minutes: float = 0, found: FalseSignal | None = None
) -> str | None:
    """A sentence if much of the raw record's signal is false or doubtful, and None otherwise.

    It judges the `minutes` that end `end_minutes` before the last sample with FHR, as a window does. A caller
    that has `found` the record's false signal saves a pass of the detector.
    """
    found = found or find_false_signal(record)
    if not found.seen.any():
        return None
    end = np.flatnonzero(found.seen)[-1] + 1 - 60 * end_minutes
    span = slice(max(0, round(end - 60 * minutes)), max(0, round(end)))
    share = (found.false | found.doubtful)[span].sum() / max(1, int(found.seen[span].sum()))
    if share < _MUCH:
        return None
    return (
        f"{share:.0%} of the FHR that was scored may be false signal, such as the mother's pulse. "
        "`ctgexp inspect --plot` shows where."
    )
