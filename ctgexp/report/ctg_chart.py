"""A CTG as it comes off a monitor: FHR over UC on a grid, at 1 cm a minute and 20 bpm a centimetre."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ctgexp.interpretation.review import Review
from ctgexp.report.reading_text import jsog_level
from ctgexp.report.style import BLUE, GREEN, GREY, RED
from ctgexp.types import Signal

_STRIP_S, _PAGE_S = 1800, 1200
_FHR_RANGE, _UC_RANGE = (50, 210), (0, 100)
# Centimetres. A strip is a band of grades, FHR, UC and the time axis.
_A4 = 29.7, 21
_LEFT, _RIGHT, _HEADER = 1.6, 0.6, 2.2
_BAND, _FHR, _BETWEEN, _UC, _FOOT = 2.3, 8, 0.3, 3, 1.2
_STRIP = _BAND + _FHR + _BETWEEN + _UC + _FOOT
_MAX_PIXELS = 30_000  # in height, which a recording of several days would pass
_GRID, _REMOVED = "#e3b9ae", "#cc33aa"
_FALSE, _DOUBTFUL, _MOTHER = "#7a3fd1", "#e08a00", "#2aa7a0"
_LETTERS_A_CM, _LINES = 7.4, 4  # of the reasons and notes
_SHADES = {"deceleration": RED, "acceleration": GREEN, "contraction": BLUE}
_CLASS_COLOURS = {None: "#eeeeee", "normal": "#cfe8d5", "suspicious": "#fbefb4", "pathological": "#f2a59b"}
_LEVEL_COLOURS = {None: "#eeeeee", 1: "#cfe8d5", 2: "#d5e5f5", 3: "#fbefb4", 4: "#f9cf9a", 5: "#f2a59b"}


def draw_ctg(review: Review, title: str) -> Figure:
    """Strips of half an hour, with the raw and cleaned signal, the baseline, the events and the grades."""
    strips = _strips(review, _STRIP_S)
    width, height = _LEFT + _STRIP_S / 60 + _RIGHT, _HEADER + len(strips) * _STRIP
    figure = Figure(figsize=(width / 2.54, height / 2.54), dpi=min(130, _MAX_PIXELS * 2.54 / height))
    _draw(figure, review, title, strips, _LEFT, 0)
    return figure


def draw_pages(review: Review, title: str) -> Iterator[Figure]:
    """Draw the same on A4 pages, each with the two segments that fit at the true speed of the paper."""
    strips, (width, height) = _strips(review, _PAGE_S), _A4
    left, top = (width - _PAGE_S / 60) / 2, (height - _HEADER - _STRIP) / 2
    for number, strip in enumerate(strips, 1):
        figure = Figure(figsize=(width / 2.54, height / 2.54))
        _draw(figure, review, title, [strip], left, top)
        foot = f"Page {number} of {len(strips)} of this recording. 1 cm a minute, if printed at full size."
        figure.text(left / width, (top - 0.3) / height, foot, fontsize=8, color=GREY)
        yield figure


def _strips(review: Review, seconds: int) -> list[range]:
    return [range(start, start + seconds) for start in range(0, max(1, len(review.trace.fhr)), seconds)]


def _draw(
    figure: Figure, review: Review, title: str, strips: Sequence[range], left: float, top: float
) -> None:
    """Draw the title, the key and the strips, so many centimetres from the figure's upper left corner."""
    width, height = figure.get_size_inches() * 2.54

    def panel(upper: float, size: float, strip: range) -> Axes:
        axes = figure.add_axes(
            (left / width, 1 - (upper + size) / height, len(strip) / 60 / width, size / height)
        )
        axes.set(xlim=(strip.start / 60, strip.stop / 60), xticks=[], yticks=[])
        axes.tick_params(labelsize=8, length=0)
        axes.spines[:].set_color(_GRID)
        return axes

    for number, strip in enumerate(strips):
        upper = top + _HEADER + number * _STRIP
        _draw_grades(panel(upper, _BAND, strip), review, strip)
        _draw_fhr(panel(upper + _BAND, _FHR, strip), review, strip)
        _draw_uc(panel(upper + _BAND + _FHR + _BETWEEN, _UC, strip), review, strip)
    figure.text(left / width, 1 - (top + 0.75) / height, title, fontsize=12, parse_math=False)
    corner = left / width, 1 - (top + 2.0) / height
    figure.legend(
        handles=_key(), loc=corner, ncols=5, frameon=False, fontsize=8, borderpad=0, columnspacing=1
    )


def _draw_grades(axes: Axes, review: Review, strip: range) -> None:
    """Draw each segment's JSOG level and class, and then the reasons and notes."""
    axes.set_ylim(_BAND, 0)
    for segment, grades in zip(review.segments, review.grades, strict=True):
        if not strip.start <= segment.start_s < strip.stop:
            continue
        left, width = segment.start_s / 60, (segment.end_s - segment.start_s) / 60
        jsog = "JSOG: too little signal"
        if level := jsog_level(review, segment):
            variability = segment.variability or "unknown"
            jsog = f"JSOG level {level}: baseline {segment.baseline}, variability {variability}"
        count = review.contractions(segment)
        contractions = "" if count is None else f"; {count} contraction{'s' * (count != 1)}"
        scheme, grade = next(iter(grades.items()))  # the band has room for one guideline
        rows = (
            (jsog, _LEVEL_COLOURS[segment.jsog_level]),
            (
                f"{scheme.title}: {grade.name or 'too little signal'}{contractions}",
                _CLASS_COLOURS[grade.name],
            ),
        )
        for row, (text, colour) in enumerate(rows):  # only the last segment is short, and has room after it
            axes.broken_barh([(left, width)], (0.5 * row, 0.5), facecolor=colour, edgecolor="white")
            axes.text(left + 0.15, 0.5 * row + 0.27, text, fontsize=8, va="center")
        reasons = grade.reasons if scheme.level(grade) > 0 else ()
        words = "; ".join([*review.notes(segment), *reasons])
        lines = textwrap.wrap(words, round(10 * _LETTERS_A_CM), max_lines=_LINES, placeholder=" …")
        axes.text(left + 0.15, 1.08, "\n".join(lines), fontsize=7, va="top", linespacing=1.1)


def _draw_fhr(axes: Axes, review: Review, strip: range) -> None:
    _rule(axes, _FHR_RANGE, np.arange(60, 201, 20), "FHR (bpm)")
    axes.axhspan(110, 160, color="black", alpha=0.035, linewidth=0)
    fs, trace = review.raw.fs, review.trace
    removed = np.where(np.isnan(review.cleaned.fhr), review.raw.fhr.clip(51, 209), np.nan)
    false, doubtful = (
        np.repeat(mask, round(fs))[: len(removed)]
        for mask in (review.false_signal.false, review.false_signal.doubtful)
    )
    if review.raw.mhr is not None:
        _line(axes, review.raw.mhr, fs, strip, color=_MOTHER, linewidth=0.7)
    dots = {"linestyle": "", "marker": ".", "markersize": 2}
    _line(axes, np.where(false, removed, np.nan), fs, strip, color=_FALSE, **dots)
    _line(axes, np.where(false, np.nan, removed), fs, strip, color=_REMOVED, **dots)
    _line(axes, review.cleaned.fhr, fs, strip, color="black", linewidth=0.6)
    _line(axes, np.where(doubtful, review.cleaned.fhr, np.nan), fs, strip, color=_DOUBTFUL, **dots)
    for spans, colour in ((review.false_stretches, _FALSE), (review.doubtful_stretches, _DOUBTFUL)):
        axes.broken_barh([(a / 60, (b - a) / 60) for a, b in spans], (_FHR_RANGE[0], 3), facecolor=colour)
    _line(axes, review.shown_baseline, 1, strip, color=BLUE, linewidth=1.3)
    _shade(axes, trace.doubtful, strip, color=GREY)
    for kind in ("acceleration", "deceleration"):
        _shade(axes, ((e.start_s, e.end_s) for e in trace.events if e.kind == kind), strip, _SHADES[kind])
    for dip in trace.of("deceleration"):
        if strip.start <= dip.peak_s < strip.stop:
            text = f"{dip.type}, severe" if dip.severity == "severe" else str(dip.type)
            middle = np.clip((dip.start_s + dip.end_s) / 2, strip.start + 8, strip.stop - 8) / 60
            axes.text(middle, 208, text, rotation=90, ha="center", va="top", fontsize=7, color="#8c3300")


def _draw_uc(axes: Axes, review: Review, strip: range) -> None:
    _rule(axes, _UC_RANGE, np.arange(0, 101, 25), "UC")
    _line(axes, review.raw.uc.clip(*_UC_RANGE), review.raw.fs, strip, color="black", linewidth=0.6)
    spans = ((event.start_s, event.end_s) for event in review.trace.of("contraction"))
    _shade(axes, spans, strip, _SHADES["contraction"])
    _shade(axes, review.uc_unusable, strip, GREY)
    for first, last in review.uc_unusable:
        left, right = max(first, strip.start), min(last, strip.stop)
        if right - left >= 150:
            text = "UC unusable" if review.has_uc else "No UC was recorded"
            axes.text((left + right) / 120, 85, text, ha="center", va="center", fontsize=8)
    minutes = range(strip.start // 60, strip.stop // 60 + 1, 5)
    axes.set_xticks(minutes, [f"{minute} min" for minute in minutes])


def _rule(axes: Axes, limits: tuple[int, int], ticks: np.ndarray, name: str) -> None:
    left, right = axes.get_xlim()
    upright = np.arange(left, right, 0.5)
    widths = np.select([upright % 10 == 0, upright % 1 == 0], [1.2, 0.5], 0.2)
    axes.vlines(upright, *limits, color=_GRID, linewidth=widths, zorder=0)
    axes.hlines(ticks, left, right, color=_GRID, linewidth=0.5, zorder=0)
    axes.hlines((ticks[1:] + ticks[:-1]) / 2, left, right, color=_GRID, linewidth=0.2, zorder=0)
    axes.set(ylim=limits, yticks=ticks)
    axes.set_ylabel(name, fontsize=9)


def _line(axes: Axes, values: Signal, fs: float, strip: range, **style: Any) -> None:
    part = values[round(strip.start * fs) : round(strip.stop * fs) + 1]
    axes.plot((strip.start + np.arange(len(part)) / fs) / 60, part, **style)


def _shade(axes: Axes, spans: Iterable[tuple[float, float]], strip: range, color: str) -> None:
    # Two seconds are left out, so that events which touch can be told apart.
    bars = [((a + 1) / 60, (b - a - 2) / 60) for a, b in spans if b > strip.start and a < strip.stop]
    low, high = axes.get_ylim()
    axes.broken_barh(bars, (low, high - low), facecolor=color, alpha=0.17)


def _key() -> list[Line2D | Patch]:
    return [
        Line2D([], [], color="black", linewidth=0.8, label="cleaned signal"),
        Line2D([], [], color=_MOTHER, linewidth=0.8, label="maternal rate"),
        *(
            Line2D([], [], color=colour, linestyle="", marker=".", label=label)
            for colour, label in (
                (_FALSE, "false signal, removed"),
                (_DOUBTFUL, "may be false, kept"),
                (_REMOVED, "spike or out of range, removed"),
            )
        ),
        Line2D([], [], color=BLUE, label="baseline"),
        *(Patch(facecolor=colour, alpha=0.25, label=kind) for kind, colour in _SHADES.items()),
        Patch(facecolor=GREY, alpha=0.25, label="doubtful dip (not in the grades)"),
    ]
