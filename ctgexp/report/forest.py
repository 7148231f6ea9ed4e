"""A forest plot: estimates with their intervals, one a line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ctgexp.report.style import BLUE, GREY, label, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINE_STYLES = (":", "--", "-.")


@dataclass(frozen=True)
class Estimate:
    name: str
    value: float
    low: float
    high: float
    colour: str = BLUE


def forest_plot(estimates: Sequence[Estimate], title: str, unit: str, marks: Mapping[str, float]) -> "Figure":
    """The first estimate is at the top. Each of `marks` is a named vertical line, such as chance."""
    figure, axes = new_figure(9, 1.5 + 0.3 * len(estimates))
    rows = range(len(estimates))
    for row, estimate in enumerate(estimates):
        axes.hlines(row, estimate.low, estimate.high, color=estimate.colour)
        axes.plot(estimate.value, row, "o", color=estimate.colour)
    for number, (name, value) in enumerate(marks.items()):
        axes.axvline(value, color=GREY, linestyle=_LINE_STYLES[number % 3], linewidth=1, label=name)
    axes.set_yticks(rows, [_shortened(estimate.name) for estimate in estimates], parse_math=False)
    axes.set_ylim(len(estimates) - 0.4, -1.4)  # the line above the first holds the legend
    figures = axes.secondary_yaxis("right")
    figures.set_yticks(rows, [f"{e.value:z.3f} ({e.low:z.3f} to {e.high:z.3f})" for e in estimates])
    figures.tick_params(length=0, labelsize=9)
    figures.spines["right"].set_visible(False)
    label(axes, title, unit)
    axes.legend(loc="upper right", ncols=3, fontsize=9, framealpha=1, edgecolor="white", borderaxespad=0)
    return figure


def _shortened(name: str, most: int = 56) -> str:
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-most // 2 :]}"
