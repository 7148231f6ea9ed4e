"""How well two sets of marks of the same recordings agree: on events one to one, on false signal by time."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from ctgexp.data.record import FS
from ctgexp.evaluation.stats.agreement import Estimate, f1_score
from ctgexp.signal.gaps import mask_of
from ctgexp.types import Floats, Mask

MIN_OVERLAP_S = 5


class MarkedEvent(Protocol):
    """An event that a rater marked, or that ctgexp found."""

    @property
    def kind(self) -> str: ...
    @property
    def type(self) -> str | None: ...
    @property
    def start_s(self) -> float: ...
    @property
    def end_s(self) -> float: ...


First = TypeVar("First", bound=MarkedEvent)
Second = TypeVar("Second", bound=MarkedEvent)


@dataclass(frozen=True)
class Overlap:
    """What two raters marked of one kind: events, or seconds of false signal."""

    f1: Estimate | None  # None if neither marked any
    matched: float
    first: float
    second: float
    same_type: float | None = None  # the share of the matched events that both typed, and typed alike

    @classmethod
    def of(cls, counts: Floats, *, independent: bool, same_type: float | None = None) -> "Overlap":
        matched, first, second = counts.sum(axis=0).tolist()
        return cls(f1_score(counts, independent=independent), matched, first, second, same_type)


def match_events(first: Sequence[First], second: Sequence[Second]) -> list[tuple[First, Second]]:
    """Pair events of one kind that overlap by 5 s, one to one, the longest overlaps first.

    Two events of under 5 s can only agree if each covers most of the other.
    """
    overlaps = []
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            overlap = min(a.end_s, b.end_s) - max(a.start_s, b.start_s)
            if overlap >= 0 and a.kind == b.kind:
                longer = max(a.end_s - a.start_s, b.end_s - b.start_s)
                if overlap >= (MIN_OVERLAP_S if longer >= MIN_OVERLAP_S else longer / 2):
                    overlaps.append((overlap, i, j))
    partners: dict[int, int] = {}
    taken = set()
    for _, i, j in sorted(overlaps, reverse=True):
        if i not in partners and j not in taken:
            partners[i] = j
            taken.add(j)
    return [(first[i], second[j]) for i, j in partners.items()]


def compare_events(
    cases: Iterable[tuple[Sequence[MarkedEvent], Sequence[MarkedEvent]]], kind: str
) -> Overlap:
    """Match the events of one kind. A case is the two raters' events of one recording."""
    counts, alike = [], Counter[bool]()
    for case in cases:
        first, second = ([event for event in events if event.kind == kind] for events in case)
        pairs = match_events(first, second)
        counts.append((len(pairs), len(first), len(second)))
        alike.update(a.type == b.type for a, b in pairs if a.type and b.type)
    same_type = alike[True] / alike.total() if alike else None
    return Overlap.of(np.array(counts, dtype=float).reshape(-1, 3), independent=True, same_type=same_type)


def compare_stretches(cases: Iterable[tuple[Mask, Mask]]) -> Overlap:
    """Count the seconds that both mark, since one rater's stretch is often several of another's."""
    counts = [((first & second).sum(), first.sum(), second.sum()) for first, second in cases]
    return Overlap.of(np.array(counts).reshape(-1, 3) / FS, independent=False)


def samples_in(events: Iterable[MarkedEvent], kinds: Sequence[str], samples: int) -> Mask:
    """Mark the samples that lie in events of these kinds."""
    spans = [(event.start_s, event.end_s) for event in events if event.kind in kinds]
    starts, ends = np.rint(np.array(spans).reshape(-1, 2).T * FS).astype(int).clip(0, samples)
    return mask_of(starts, ends, samples)
