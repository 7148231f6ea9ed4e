"""A forest plot: estimates with their intervals, one a line, for the screen or for print."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ctgexp.report.style import BLUE, GREY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINE_STYLES = ("-", "--", "-.")


@dataclass(frozen=True)
class Line:
    """One line of the plot. Without an estimate or a `note`, it is a heading across the figure."""

    text: str
    estimate: tuple[float, float, float] | None = None  # the value, and the ends of its interval
    note: str = ""  # stands at the right, in place of the figures
    style: Mapping[str, Any] = field(default_factory=lambda: {"color": BLUE, "marker": "o"})
    bold: bool = False


@dataclass(frozen=True)
class Look:
    width: float  # inches
    points: float  # of the font
    letters: int  # that fit across the figure
    figures: str  # the format of an estimate


SCREEN = Look(9, 10, 120, "{:z.3f} ({:z.3f} to {:z.3f})")
PRINT = Look(3.5, 7, 62, "{:z.2f} ({:z.2f}–{:z.2f})")  # a journal's column of 89 mm


def forest_plot(
    lines: Sequence[Line], unit: str, marks: Mapping[str, float], look: Look = SCREEN
) -> "Figure":
    """Draw the lines from the top. Each of `marks` is a vertical line, such as chance, named in a key."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
    from matplotlib.transforms import blended_transform_factory

    shares = [0.39 if line.estimate or line.note else 0.84 if line.bold else 1 for line in lines]
    texts = [textwrap.fill(line.text, int(look.letters * n)) for line, n in zip(lines, shares, strict=True)]
    heights, inches = [text.count("\n") + 1.25 for text in texts], look.points / 50
    below = inches * (3 + 1.5 * any(marks))
    height = sum(heights) * inches + below + 0.06
    figure = Figure(figsize=(look.width, height), dpi=120)
    axes = figure.add_axes((0.41, below / height, 0.31, sum(heights) * inches / height))
    across = blended_transform_factory(figure.transFigure, axes.transData)
    font: dict[str, Any] = {"transform": across, "va": "center", "size": look.points, "parse_math": False}
    top, ends, keys = 0.0, list(marks.values()), {}
    for line, text, size in zip(lines, texts, heights, strict=True):
        middle, figures = top + size / 2, line.note
        axes.text(0.01, middle, text, weight="bold" if line.bold else "normal", **font)
        if line.estimate:
            value, low, high = line.estimate
            figures = look.figures.format(*line.estimate).partition(" " if low == high else "\n")[0]
            axes.hlines(middle, low, high, color=line.style["color"], linewidth=look.points / 7)
            axes.plot(value, middle, **{**line.style, "linestyle": ""}, clip_on=False)
            ends += [low, high]
        if figures:
            axes.text(0.74, middle, figures, **font)
            for (name, mark), dashes in zip(marks.items(), _LINE_STYLES, strict=False):
                (keys[name],) = axes.plot(
                    [mark, mark], [top, top + size], dashes, color=GREY, lw=0.6, zorder=1
                )
        top += size
    margin = 0.08 * (max(ends) - min(ends)) or 0.04
    axes.set(ylim=(top, 0), yticks=[], xlim=(min(ends) - margin, max(ends) + margin))
    axes.set_xlabel(unit, size=look.points + 1)
    axes.tick_params(labelsize=look.points)
    axes.xaxis.set_major_locator(MaxNLocator(look.letters // 15, steps=[1, 2, 2.5, 5, 10]))
    axes.spines[["left", "top", "right"]].set_visible(False)
    if any(marks):
        figure.legend(keys.values(), keys, loc="lower center", ncols=3, frameon=False, fontsize=look.points)
    return figure


def estimate_of(metrics: Mapping[Any, Any], name: str) -> tuple[float, float, float]:
    """Take a metric with its interval. One that has none gets an interval of no width."""
    return (
        metrics[name],
        metrics.get(f"{name}_low", metrics[name]),
        metrics.get(f"{name}_high", metrics[name]),
    )
