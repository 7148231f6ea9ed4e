"""A review in words, for the console and for the chart."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ctgexp.interpretation.jsog import DECELERATIONS, Segment, deceleration_class
from ctgexp.interpretation.review import GUIDELINES, Review, duration
from ctgexp.signal.false_signal.detector import Span

_HEADER = "Minutes", "Lost", "Baseline", "Variability", "Contractions", "JSOG level (1–5)"
_MOST_SPANS = 6


def headline(review: Review) -> str:
    record = review.raw
    return (
        f"{record.id}: {record.minutes:.1f} min, {record.signal_loss:.0%} of FHR lost, "
        f"mean {np.nanmean(record.fhr):.0f} bpm"
    )


def jsog_level(review: Review, segment: Segment) -> str | None:
    if segment.jsog_level is None:
        return None
    return f"{'at least ' if review.is_lower_bound(segment) else ''}{segment.jsog_level}"


def totals(review: Review) -> str:
    trace, mhr = review.trace, review.raw.mhr
    counts = (f"{kind}s {len(trace.of(kind))}" for kind in ("contraction", "acceleration", "deceleration"))
    mother = "No maternal rate was recorded, so false signal is harder to tell"
    if mhr is not None and not np.isnan(mhr).all():
        mother = f"Maternal rate: median {np.nanmedian(mhr):.0f} bpm, {np.isnan(mhr).mean():.0%} lost"
    return f"{', '.join(counts).capitalize()}, doubtful dips {len(trace.doubtful)}\n{mother}"


def cautions(review: Review) -> Iterator[str]:
    found = review.false_signal
    for mask, words in ((found.false, "False signal, removed"), (found.doubtful, "Doubtful signal, kept")):
        if seconds := int(mask.sum()):
            yield f"{words}: {duration(seconds)}, at {_minutes(found.stretches(mask))}."
    if not review.trace.of("contraction"):
        cause = "No contraction was found" if review.has_uc else "No UC was recorded"
        yield f"{cause}, so early and late decelerations count as variable."
    elif review.uc_unusable:
        yield (
            f"UC is unusable at {_minutes(review.uc_unusable)}, "
            "so early and late decelerations count as variable there."
        )


def segment_table(review: Review) -> str:
    """A row for each segment, with its details beneath. Rich's tables would take as long as the reading."""
    rows: list[Sequence[str]] = [[*_HEADER, *(f"{each.title} {each.edition}" for each in GUIDELINES)]]
    details: list[list[str]] = [[]]
    for segment, grades in zip(review.segments, review.grades, strict=True):
        cells = segment.baseline, segment.variability, review.contractions(segment)
        classes = jsog_level(review, segment), *(grade.name for grade in grades.values())
        readings = ("–" if x is None else str(x) for x in (*cells, *classes))
        minutes = f"{segment.start_s / 60:.0f}–{np.ceil(segment.end_s / 60):.0f}"
        rows.append([minutes, f"{segment.signal_loss:.0%}", *readings])
        topics = {
            "Decelerations": ", ".join(_decelerations(review, segment)),
            **{
                each.title: "; ".join(grade.reasons)
                for each, grade in grades.items()
                if each.level(grade) != 0
            },
            "Note": "; ".join(review.notes(segment)),
        }
        details.append([f"{topic}: {text}" for topic, text in topics.items() if text])
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    lines = []
    for row, beneath in zip(rows, details, strict=True):
        lines += ["".join(map(str.ljust, row, widths)).rstrip(), *(" " * widths[0] + x for x in beneath)]
    return "\n".join(lines)


def _decelerations(review: Review, segment: Segment) -> Iterator[str]:
    inside = (dip for dip in review.trace.of("deceleration") if segment.start_s <= dip.peak_s < segment.end_s)
    found = Counter(map(deceleration_class, inside))
    yield from (f"{found[name]} {name.replace('_', ' ')}" for name in DECELERATIONS if name in found)
    if segment.doubtful_dips:
        yield f"{segment.doubtful_dips} doubtful"


def _minutes(spans: Sequence[Span]) -> str:
    """The longest few, in order of time."""
    longest = sorted(sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_SPANS])
    rest = f" and {len(spans) - _MOST_SPANS} shorter" if len(spans) > _MOST_SPANS else ""
    return "minutes " + ", ".join(f"{start / 60:.1f}–{end / 60:.1f}" for start, end in longest) + rest
