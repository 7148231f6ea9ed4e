"""Recognising a recording by its FHR, despite another file format, rounding, a lost UC or trimmed ends.

The FHR is rounded to whole bpm, in each way that an export might round it. Of every minute, the stretch of
32 changes with the lowest hash is kept as a mark. A copy keeps most marks, and another birth has none
of them. Saved models hold marks, so the way to compute them never changes.
"""

from base64 import b64decode, b64encode
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctgexp.types import Ints, Signal

_MINUTE = 240  # samples
_CHANGES = 32  # in a stretch: about 20 s, and well over the 32 bits that its mark keeps
_ODD = np.array([0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D, 0x27D4EB2F, 0x165667B1], np.uint32)  # one a doubling
_WEIGHTS = np.cumprod(np.full(_CHANGES - 1, 0x9E3779B97F4A7C15, np.uint64))
# Copies share this many minutes; or the fewest, if those are a third of the shorter one.
_ENOUGH, _FEWEST = 8, 3


@dataclass(frozen=True)
class Sketch:
    """The marks of a recording. No signal can be rebuilt from them. A flat or periodic trace has none."""

    length: int = 0  # the minutes that have a mark
    marks: bytes = field(default=b"", repr=False)  # sorted, as <u4
    minutes: bytes = field(default=b"", repr=False)  # of each mark, as <u2. They are never stored

    @classmethod
    def of(cls, fhr: Signal) -> "Sketch":
        found = np.unique(np.concatenate([_marks(whole) for whole in _roundings(fhr)]))
        marks, minutes = (found >> np.uint64(32)).astype("<u4"), found.astype("<u2")
        return cls(len(np.unique(minutes)), marks.tobytes(), minutes.tobytes())


def _roundings(fhr: Signal) -> list[NDArray[np.int16]]:
    """Round to whole bpm: ties to even, ties up, and down. Lost signal is 0."""
    bpm = np.fmin(np.fmax(fhr, 0), 1000)
    nearest = np.rint(4 * bpm)
    quarters = nearest.astype(np.int16)
    to_even = (quarters + 1 + (quarters >> 2 & 1)) >> 2
    if np.abs(4 * bpm - nearest).max(initial=0) < 0.21:  # a monitor's quarters, but for a file's own error
        return [to_even, (quarters + 2) >> 2, quarters >> 2] if (quarters & 3).any() else [to_even]
    # Whoever first rounded these to quarters, tenths or halves made ties that were none.
    others = (
        np.rint(bpm),
        np.floor(bpm + 0.5),
        np.floor(bpm),
        np.rint(bpm.round(1)),
        np.rint(np.rint(2 * bpm) / 2),
    )
    return [to_even, *(whole.astype(np.int16) for whole in others)]


def _marks(whole: NDArray[np.int16]) -> NDArray[np.uint64]:
    """Give each minute's mark in the upper 32 bits, and the minute in the lower."""
    changes = np.flatnonzero(whole[1:] != whole[:-1])
    if len(changes) < _CHANGES:
        return np.empty(0, np.uint64)
    hashes = whole[1:][changes].astype(np.uint32)
    for doubling, odd in enumerate(_ODD):
        hashes = (hashes[: -(1 << doubling)] * odd) ^ hashes[1 << doubling :]
        hashes ^= hashes >> np.uint32(15)
    hashes = (hashes + np.uint32(1)) * _ODD[0]
    edges = np.searchsorted(changes[: len(hashes)], np.arange(0, len(whole) + _MINUTE, _MINUTE))
    sizes = np.diff(edges)
    lowest = np.minimum.reduceat(hashes, edges[:-1][sizes > 0])
    starts = np.flatnonzero(hashes == np.repeat(lowest, sizes[sizes > 0]))
    # What recurs within one trace, as a sine wave does, may as well recur in another.
    low = np.sort(hashes[hashes <= lowest.max()])
    once = np.searchsorted(low, hashes[starts], "right") - np.searchsorted(low, hashes[starts]) == 1
    if 2 * once.sum() < len(lowest):
        return np.empty(0, np.uint64)
    starts = starts[once]
    durations = np.diff(changes[starts[:, None] + np.arange(_CHANGES)]).astype(np.uint64)
    marks = (durations @ _WEIGHTS + hashes[starts]) * _WEIGHTS[0]
    return marks >> np.uint64(32) << np.uint64(32) | (changes[starts] // _MINUTE).astype(np.uint64)


class SketchIndex:
    """Finds the copies of a recording among many, in time that hardly grows with their number."""

    _MOST_OWNERS = 32  # of one mark that are looked at, so that a thousand copies take linear time too

    def __init__(self, sketches: Sequence[Sketch]) -> None:
        self._lengths = np.array([sketch.length for sketch in sketches], dtype=int)
        marks = np.frombuffer(b"".join(sketch.marks for sketch in sketches), "<u4").astype(np.uint64)
        owners = np.repeat(np.arange(len(sketches), dtype=np.uint64), [len(s.marks) // 4 for s in sketches])
        both = np.sort(marks << np.uint64(32) | owners)
        self._marks, self._owners = (both >> np.uint64(32)).astype("<u4"), both.astype(np.uint32)

    def copies_of(self, sketch: Sketch) -> Ints:
        """Give the positions of the recordings that share enough minutes with this one."""
        marks, minutes = np.frombuffer(sketch.marks, "<u4"), np.frombuffer(sketch.minutes, "<u2")
        first = np.searchsorted(self._marks, marks)
        counts = np.minimum(np.searchsorted(self._marks, marks, "right") - first, self._MOST_OWNERS)
        hits = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        pairs = np.unique(self._owners[hits].astype(np.int64) << 16 | np.repeat(minutes, counts))
        owners, shared = np.unique(pairs >> 16, return_counts=True)
        shorter = np.minimum(self._lengths[owners], sketch.length)
        return owners[shared >= np.clip(shorter / 3, _FEWEST, _ENOUGH)]

    def sharing(self) -> Ints:
        """Give the positions of the recordings that have a few marks in common with others."""
        twice = (self._marks[1:] == self._marks[:-1]) & (self._owners[1:] != self._owners[:-1])
        counts = np.bincount(np.concatenate([self._owners[1:][twice], self._owners[:-1][twice]]))
        return np.flatnonzero(counts >= _FEWEST)


def copy_pairs(sketches: Sequence[Sketch]) -> Iterator[tuple[int, int]]:
    """Yield positions of copies: enough pairs to connect each set of them."""
    index = SketchIndex(sketches)
    for position in index.sharing().tolist():
        yield from ((position, other) for other in index.copies_of(sketches[position]).tolist())


def pack(sketches: Mapping[str, Sketch]) -> dict[str, Any]:
    """Turn sketches into JSON, without the order of their marks in time."""
    return {key: [sketches[key].length, b64encode(sketches[key].marks).decode()] for key in sorted(sketches)}


def unpack(content: Mapping[str, Any]) -> dict[str, Sketch]:
    sketches = {key: Sketch(int(length), b64decode(marks)) for key, (length, marks) in content.items()}
    if any(len(sketch.marks) % 4 for sketch in sketches.values()):
        raise ValueError("a sketch is cut short")
    return sketches
