"""A whole recording, cleaned, read and graded."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ctgexp.data.record import Record
from ctgexp.errors import UnusableRecord
from ctgexp.interpretation.figo import FIGO
from ctgexp.interpretation.grading import SEGMENT_S, Grade, GradingScheme
from ctgexp.interpretation.jsog import LevelTable, Segment, default_table, grade
from ctgexp.interpretation.morphology import Morphology, analyse
from ctgexp.signal.cleaning import Cleaning, DropOutOfRange, DropSpikes
from ctgexp.signal.false_signal.detector import FalseSignal, Span, find_false_signal
from ctgexp.signal.gaps import long_gaps, runs
from ctgexp.signal.sharing import SharedWork, sharing
from ctgexp.signal.smoothing import per_second
from ctgexp.system.storage import FORMAT
from ctgexp.types import Mask, Signal

Grades = dict[GradingScheme, Grade]

GUIDELINES = (FIGO,)
CLEAN = Cleaning({"range": DropOutOfRange(), "spikes": DropSpikes()})
_MEMORY_S = 5400  # what a class looks back on; the longest rule takes 50 minutes
_SLOW_BPM, _NOTABLE_S, _LONG_S = 110, 30, 180
_SINUSOIDAL_MINUTES = 9  # of a segment's ten. The JSOG table has no row for that pattern
_TACHYSYSTOLE = 5  # contractions in ten minutes


@dataclass(frozen=True)
class Review:
    raw: Record
    cleaned: Record
    trace: Morphology
    segments: Sequence[Segment]
    false_signal: FalseSignal
    _work: SharedWork = field(default_factory=dict, repr=False, compare=False)  # of reading the whole
    _graded: dict[int, Grades] = field(default_factory=dict, repr=False, compare=False)

    def grades_of(self, number: int) -> Grades:
        """Classify one segment from the signal up to its end, when first asked: each takes a reading."""
        if number not in self._graded:
            end_s = self.segments[number].end_s
            is_whole = len(self.trace.fhr) == end_s <= _MEMORY_S
            with sharing(self._work):
                self._graded[number] = _grades(self.trace) if is_whole else _grades_at(self.raw, end_s)
        return self._graded[number]

    @property
    def grades(self) -> list[Grades]:
        return [self.grades_of(number) for number in range(len(self.segments))]

    def worst(self, scheme: GradingScheme, numbers: Sequence[int]) -> str | None:
        """Find the worst class of these segments. The latest come first, as the likeliest to settle it."""
        found = set()
        for number in reversed(numbers):
            found.add(self.grades_of(number)[scheme].name)
            if scheme.classes[-1] in found:
                break
        return next((name for name in reversed(scheme.classes) if name in found), None)

    @property
    def figo(self) -> list[Grade]:
        return [grades[FIGO] for grades in self.grades]

    @property
    def has_uc(self) -> bool:
        return not np.isnan(self.raw.uc).all()

    @property
    def false_stretches(self) -> list[Span]:
        return self.false_signal.stretches(self.false_signal.false)

    @property
    def doubtful_stretches(self) -> list[Span]:
        return self.false_signal.stretches(self.false_signal.doubtful)

    @property
    def uc_unusable(self) -> list[Span]:
        return list(zip(*(edges.tolist() for edges in runs(self.trace.uc_unusable)), strict=True))

    @property
    def shown_baseline(self) -> Signal:
        """The baseline, but NaN where a line would claim what the signal does not show."""
        shown = np.where(long_gaps(self.trace.fhr, 1, 120), np.nan, self.trace.baseline)
        for segment in self.segments:
            if segment.baseline is None:
                shown[int(segment.start_s) : int(segment.end_s)] = np.nan
        return shown

    def contractions(self, segment: Segment) -> int | None:
        """Count the contractions that peak in a segment; None where UC is mostly unusable."""
        start, end = int(segment.start_s), int(segment.end_s)
        if np.isnan(self.trace.contraction_rate(start, end)):
            return None
        return sum(start <= event.peak_s < end for event in self.trace.of("contraction"))

    @cached_property
    def tachysystole(self) -> Mask:
        """Mark the segments with over five contractions: each of two running, or on average over three."""
        counts = np.array([self.contractions(segment) or 0 for segment in self.segments])
        found = np.zeros(len(counts), dtype=bool)
        for width, summary in ((2, np.min), (3, np.mean)):
            for first in range(len(counts) - width + 1):
                found[first : first + width] |= summary(counts[first : first + width]) > _TACHYSYSTOLE
        return found

    def is_lower_bound(self, segment: Segment) -> bool:
        """Whether its JSOG level rests on less than the whole trace, and so may be too low."""
        span = slice(int(segment.start_s), int(segment.end_s))
        untimed = (
            span.start <= dip.peak_s < span.stop and self.trace.uc_unusable[int(dip.peak_s)]
            for dip in self.trace.of("deceleration")
        )
        removed = self.false_signal.false[span].sum() >= _NOTABLE_S
        wave = np.nansum(self.trace.sinusoidal[span.start // 60 : span.stop // 60]) >= _SINUSOIDAL_MINUTES
        unknown = segment.doubtful_dips or segment.variability is None or removed or wave or any(untimed)
        return bool(unknown) and segment.jsog_level not in (None, 5)

    def notes(self, segment: Segment) -> list[str]:
        """What its grades leave out."""
        return list(self._notes(segment, slice(int(segment.start_s), int(segment.end_s))))

    def _notes(self, segment: Segment, span: slice) -> Iterator[str]:
        fs = self.raw.fs
        rate = per_second(self.raw.fhr[round(span.start * fs) : round(span.stop * fs)], fs)
        false, doubtful = rate[self.false_signal.false[span]], rate[self.false_signal.doubtful[span]]
        left = self.trace.fhr[span][~np.isnan(self.trace.fhr[span])]
        if segment.baseline is None and len(left) >= 10:
            yield f"what is left, {duration(len(left))}, lies mostly near {np.median(left):.0f} bpm"
        if len(false) >= _NOTABLE_S:
            event = "bradycardia" if len(false) >= _LONG_S else "deceleration"
            slow = f", a {event} if fetal" if np.median(false) < _SLOW_BPM else ""
            yield f"{duration(len(false))} near {np.median(false):.0f} bpm removed as false{slow}"
        if len(doubtful) >= _NOTABLE_S:
            yield f"{duration(len(doubtful))} near {np.median(doubtful):.0f} bpm kept, but may be false"
        if self.tachysystole[span.start // SEGMENT_S]:
            yield "tachysystole"

    def as_json(self) -> dict[str, Any]:
        def rounded(fields: dict[str, Any]) -> dict[str, Any]:
            return {name: round(x, 3) if isinstance(x, float) else x for name, x in fields.items()}

        def spans(pairs: Iterable[Span]) -> list[dict[str, float]]:
            return [{"start_s": float(start), "end_s": float(end)} for start, end in pairs]

        mhr = self.raw.mhr
        return {
            "format": FORMAT,
            "record": self.raw.id,
            "minutes": self.raw.minutes,
            "signal_loss": self.raw.signal_loss,
            "fhr_mean": float(np.nanmean(self.raw.fhr)),
            "mhr_mean": float(np.nanmean(mhr)) if mhr is not None and not np.isnan(mhr).all() else None,
            "events": [rounded(vars(event)) for event in self.trace.events],
            "doubtful_dips": spans(self.trace.doubtful),
            "false_signal": spans(self.false_stretches),
            "doubtful_signal": spans(self.doubtful_stretches),
            "uc_unusable": spans(self.uc_unusable),
            "segments": [
                rounded(asdict(segment))
                | {"jsog_at_least": self.is_lower_bound(segment)}
                | {scheme.key: found.name for scheme, found in grades.items()}
                | {f"{scheme.key}_reasons": list(found.reasons) for scheme, found in grades.items()}
                | {"contractions": self.contractions(segment), "notes": self.notes(segment)}
                for segment, grades in zip(self.segments, self.grades, strict=True)
            ],
        }


def review(record: Record, table: LevelTable | None = None) -> Review:
    """Read and grade a whole recording. Gaps are kept, so every time is on its own clock.

    The JSOG levels are those of `encoder=jsog`, unless another `table` is given.
    """
    if np.isnan(record.fhr).all():
        raise UnusableRecord("no FHR signal")
    work: SharedWork = {}
    with sharing(work, keep=True):
        false_signal, cleaned, trace = read_trace(record)
    return Review(record, cleaned, trace, grade(trace, table or default_table()), false_signal, work)


def read_trace(record: Record, found: FalseSignal | None = None) -> tuple[FalseSignal, Record, Morphology]:
    """The false signal of a raw record, the record without it, and the reading of what is left."""
    false_signal = found or find_false_signal(record)
    cleaned = CLEAN(false_signal.without(record))
    return false_signal, cleaned, analyse(cleaned.fhr, cleaned.uc, cleaned.fs)


def grades_at_end(record: Record, found: FalseSignal | None = None) -> Grades:
    """Classify a raw record's last ten minutes under each guideline.

    A caller that has `found` the false signal of the whole record saves a pass of the detector.
    """
    if np.isnan(record.fhr[-round(SEGMENT_S * record.fs) :]).all():
        return dict.fromkeys(GUIDELINES, Grade(None, ("too little signal",)))
    end_s = np.ceil(len(record.fhr) / record.fs)
    return _grades(read_trace(record, found)[2]) if end_s <= _MEMORY_S else _grades_at(record, end_s)


def figo_at_end(record: Record) -> str | None:
    return grades_at_end(record)[FIGO].name


def _grades_at(record: Record, end_s: float) -> Grades:
    """Cut the record and only then read it, so that neither the detector nor the baseline looks ahead."""
    span = slice(round(max(0, end_s - _MEMORY_S) * record.fs), round(end_s * record.fs))
    return _grades(read_trace(record.cut(span))[2])


def _grades(trace: Morphology) -> Grades:
    return {scheme: scheme.classify(trace) for scheme in GUIDELINES}


def duration(seconds: int) -> str:
    return f"{seconds} s" if seconds < 90 else f"{seconds / 60:.1f} min"
