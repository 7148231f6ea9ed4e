"""The flow of records from those assessed to those scored, as boxes and arrows."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ctgexp.report.export.tables import alike_flows, by_outcome

_COLUMN, _LINE, _GAP = 3.5, 0.135, 0.2  # inches
_MAIN, _SIDE = (0.1, 1.9), (1.2, 2.2)  # the left edge and width of a box
_MOST_REASONS = 6


@dataclass(frozen=True)
class _Panel:
    title: list[str]
    boxes: list[tuple[list[str], bool]]  # the lines of each, and whether it stands aside

    @property
    def height(self) -> float:
        return (len(self.title) + 1) * _LINE + sum((len(lines) + 1) * _LINE + _GAP for lines, _ in self.boxes)


def flow_figures(flows: Sequence[tuple[Sequence[str], pd.DataFrame]], tallest: float) -> Iterator[Figure]:
    """Draw each distinct flow of each analysis, under its headings, in two columns on each page."""
    panels = []
    for headings, frame in flows:
        alike = alike_flows(frame)
        for names, steps in alike:
            texts = [*headings, *[textwrap.shorten(", ".join(names), 150)] * (len(alike) > 1)]
            panels.append(
                _Panel([line for each in texts for line in textwrap.wrap(each, 52)], list(_boxes(steps)))
            )
    pages: list[list[list[_Panel]]] = [[]]
    for row in (panels[first : first + 2] for first in range(0, len(panels), 2)):
        if pages[-1] and sum(max(panel.height for panel in each) for each in (*pages[-1], row)) > tallest:
            pages.append([])
        pages[-1].append(row)
    for rows in pages:
        heights = [max(panel.height for panel in row) for row in rows]
        figure = Figure(figsize=(_COLUMN * len(rows[0]), sum(heights)))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _COLUMN * len(rows[0])), ylim=(sum(heights), 0))
        axes.set_axis_off()
        for number, row in enumerate(rows):
            for column, panel in enumerate(row):
                _draw(axes, panel, column * _COLUMN, sum(heights[:number]))
        yield figure


def _boxes(steps: Sequence[dict[str, Any]]) -> Iterator[tuple[list[str], bool]]:
    def of(step: str) -> list[dict[str, Any]]:
        return [row for row in steps if row["step"] == step]

    yield [f"Recordings assessed (n = {of('assessed')[0]['records']:,})"], False
    if reasons := of("excluded"):
        lines = [f"Excluded (n = {sum(row['records'] for row in reasons):,})"]
        for row in reasons[:_MOST_REASONS]:
            words = f"{textwrap.shorten(row['detail'], 90)}: {row['records']:,}{by_outcome(row)}"
            lines += textwrap.wrap(words, 40, initial_indent="• ", subsequent_indent="   ")
        rest = sum(row["records"] for row in reasons[_MOST_REASONS:])
        yield lines + [f"• other reasons: {rest:,}"] * bool(rest), True
    untrained = [f"{row['records']:,} of them left out of training" for row in of("tested only")]
    yield [f"Included (n = {of('included')[0]['records']:,})", *untrained], False
    for row in of("training only"):
        yield [f"Used for training only (n = {row['records']:,})"], True
    outcomes = (f"{textwrap.shorten(row['detail'], 24)}: {row['records']:,}" for row in of("outcome"))
    yield [f"Scored (n = {of('scored')[0]['records']:,})", *outcomes], False


def _draw(axes: Axes, panel: _Panel, left: float, top: float) -> None:
    axes.text(left + _MAIN[0], top + _LINE / 2, "\n".join(panel.title), va="top", weight="bold")
    top, stem, last = top + (len(panel.title) + 1) * _LINE, left + 0.7, None
    arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
    for lines, aside in panel.boxes:
        (edge, width), height = _SIDE if aside else _MAIN, (len(lines) + 1) * _LINE
        middle = top + height / 2
        axes.add_patch(Rectangle((left + edge, top), width, height, fill=False, linewidth=0.7))
        axes.text(left + edge + 0.07, middle, "\n".join(lines), va="center", linespacing=1.35)
        if aside:
            axes.annotate("", (left + edge, middle), (stem, middle), arrowprops=arrow)
        else:
            if last is not None:
                axes.annotate("", (stem, top), (stem, last), arrowprops=arrow)
            last = top + height
        top += height + _GAP
