"""False signal: the mother's pulse, or half or twice the fetal rate, recorded as the FHR."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from annotated_types import Gt, Lt

from ctgexp.data.record import Record
from ctgexp.signal import unet
from ctgexp.signal.false_signal_inputs import detector_inputs
from ctgexp.signal.gaps import mask_of, runs
from ctgexp.signal.smoothing import per_second
from ctgexp.types import Mask, Signal

Span = tuple[int, int]  # seconds

THRESHOLD = 0.5
_DOUBT = 0.25  # from this probability on, signal that is kept is shown as doubtful
_SHORTEST_DOUBT_S = 10
_JOINED_S = 30  # a dropout up to this long does not end a stretch
# A slow stretch this long may be a bradycardia. Unless the maternal rate matches it, it must be this sure.
_SLOW_BPM, _SLOW_S, _SURE, _MATCH_BPM = 110, 180, 0.9, 8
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
    probability = np.where(seen, unet.predict(weights, inputs)[:, 0], 0)
    false = probability > threshold
    for start, end in _stretches(false, seen):
        if end - start >= _SLOW_S and _may_be_bradycardia(record, start, end, probability):
            false[start:end] = False
    starts, ends = np.array(_stretches((probability > _DOUBT) & ~false, seen), dtype=int).reshape(-1, 2).T
    long = ends - starts >= _SHORTEST_DOUBT_S
    return FalseSignal(seen, false, seen & mask_of(starts[long], ends[long], len(seen)))


def _may_be_bradycardia(record: Record, start: int, end: int, probability: Signal) -> bool:
    span = slice(round(start * record.fs), round(end * record.fs))
    rate = per_second(record.fhr[span], record.fs)
    seen = ~np.isnan(rate)
    if np.median(rate[seen]) >= _SLOW_BPM:
        return False
    if record.mhr is not None:
        apart = np.abs(rate - per_second(record.mhr[span], record.fs))
        if np.count_nonzero(apart >= 0) >= 0.1 * seen.sum():
            return bool(np.nanmedian(apart) > 2 * _MATCH_BPM)
    return bool(probability[start:end][seen].mean() < _SURE)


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


def suspect_warning(record: Record, minutes: float, end_minutes: float = 0) -> str | None:
    """A sentence if much of the raw record's signal is false or doubtful, and None otherwise.

    It judges the `minutes` that end `end_minutes` before the last sample with FHR, as a window does.
    """
    found = find_false_signal(record)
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
