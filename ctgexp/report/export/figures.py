"""Figures at a journal's column width. Dashes and markers tell the models apart, so colour is not needed."""

import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator
from matplotlib.transforms import blended_transform_factory

from ctgexp.analysis.finished import FinishedRun
from ctgexp.evaluation.stats.curves import mean_precision_recall, mean_roc
from ctgexp.report.curves import Styled, draw_calibration, draw_decision_curve
from ctgexp.report.export.analysis import Analysis, own_notices
from ctgexp.report.export.tables import NO_DATA, field_title
from ctgexp.report.scorecard import BASELINE_TITLES, with_interval
from ctgexp.report.style import BLUE, GREEN, GREY, RED
from ctgexp.system import console

_COLUMN, _LINE = 3.5, 0.14  # inches: 89 mm, and a line of text
_LEFT, _PLOT_WIDTH, _PLOT_HEIGHT = 0.6, 2.78, 2.55
_MOST_LINES = 150  # of a forest plot
_LOOK = {
    "font.size": 7,
    "axes.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "text.parse_math": False,  # names are users' text
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "ctgexp",
}
_FORMATS: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_STYLES: list[dict[str, Any]] = [
    {"color": "black", "linestyle": "-", "marker": "o"},
    {"color": RED, "linestyle": (0, (4, 1.5)), "marker": "s", "markerfacecolor": "white"},
    {"color": BLUE, "linestyle": (0, (1, 1)), "marker": "^"},
    {"color": GREEN, "linestyle": (0, (5, 1.2, 1, 1.2)), "marker": "D", "markerfacecolor": "white"},
    {"color": "#cc79a7", "linestyle": "-", "marker": "v"},
    {"color": "0.35", "linestyle": (0, (2.2, 2.2)), "marker": "x"},
]
_STAMPS = {
    "simulated": "Simulated data",
    "leaky": "Split by image: records leak",
    "shuffled": "Shuffled outcomes",
}

Draw = Callable[[Axes, Sequence[Styled]], None]


def write_figures(folder: Path, analyses: Sequence[Analysis], subgroups: Sequence[pd.DataFrame]) -> None:
    """`subgroups` has a table for each analysis."""
    with matplotlib.style.context(["default", _LOOK]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name, figure in _figures(analyses, subgroups):
            for suffix, metadata in _FORMATS.items():
                figure.savefig(folder / f"{name}.{suffix}", dpi=300, metadata=metadata)
    if any("missing from" in str(warning.message) for warning in caught):
        console.warn(
            "the figures' font lacks some letters of a name. Give another with --label, or edit the SVG."
        )
    if any(len(analysis.names) > len(_STYLES) for analysis in analyses):
        console.warn(
            f"the curves show the best {len(_STYLES)} models. The tables and forest plots have them all."
        )


def _figures(analyses: Sequence[Analysis], subgroups: Sequence[pd.DataFrame]) -> Iterator[tuple[str, Figure]]:
    for name, curve in _CURVES.items():
        yield name, _panels(analyses, curve)
    yield "forest", _forest([line for analysis in analyses for line in _model_lines(analysis)])
    pairs = zip(analyses, subgroups, strict=True)
    yield "forest_subgroups", _forest([line for pair in pairs for line in _subgroup_lines(*pair)])


def _draw_roc(axes: Axes, models: Sequence[Styled]) -> None:
    for predictions, style in models:
        axes.plot(*mean_roc(predictions), **style, clip_on=False)
    axes.plot([0, 1], [0, 1], color="0.75", linewidth=0.7, zorder=1, label="Chance")
    axes.set(xlim=(0, 1), ylim=(0, 1))


def _draw_precision_recall(axes: Axes, models: Sequence[Styled]) -> None:
    for predictions, style in models:
        axes.plot(*mean_precision_recall(predictions), **style, clip_on=False)
    axes.axhline((models[0][0]["label"] > 0).mean(), color="0.75", linewidth=0.7, zorder=1, label="Chance")
    axes.set(xlim=(0, 1), ylim=(0, 1))


@dataclass(frozen=True)
class _Curve:
    draw: Draw
    x: str
    y: str
    needs: str  # a metric that only runs with such a curve have
    key: tuple[str, str] | None = None  # the metric in the legend, and its title


_CURVES = {
    "roc": _Curve(_draw_roc, "False positive rate", "Sensitivity", "auc", ("auc", "AUC")),
    "precision_recall": _Curve(
        _draw_precision_recall, "Sensitivity", "Precision", "auc", ("pr_auc", "PR AUC")
    ),
    "calibration": _Curve(
        draw_calibration, "Predicted probability", "Observed share", "brier", ("calibration_slope", "slope")
    ),
    "decision_curve": _Curve(draw_decision_curve, "Threshold probability", "Net benefit", "brier"),
}


def _marked(analysis: Analysis, run: FinishedRun) -> str:
    marks = [f"{len(run.seeds)}\xa0seeds"] * bool(run.seeds) + [
        tag.replace("_", " ") for tag in own_notices(run)
    ]
    return analysis.names[run] + f" ({', '.join(marks)})" * bool(marks)


def _stamp(analysis: Analysis) -> str:
    return ". ".join(_STAMPS[tag] for tag in analysis.warnings)


def _panels(analyses: Sequence[Analysis], curve: _Curve) -> Figure:
    """A panel for each analysis, in up to two columns. The legends stand below, where they hide no curve."""
    figure, columns = Figure(), min(2, len(analyses))
    panels = [_panel(figure, analysis, curve, titled=len(analyses) > 1) for analysis in analyses]
    rows = [panels[first : first + columns] for first in range(0, len(panels), columns)]
    above = [0.12 + _LINE * max(panel[1] for panel in row) for row in rows]
    below = [0.5 + _LINE * max(panel[2] for panel in row) for row in rows]
    width, height = columns * _COLUMN, sum(above) + len(rows) * _PLOT_HEIGHT + sum(below)
    figure.set_size_inches(width, height)
    for number, row in enumerate(rows):
        bottom = height - sum(above[: number + 1]) - (number + 1) * _PLOT_HEIGHT - sum(below[:number])
        for column, (axes, *_) in enumerate(row):
            left = column * _COLUMN + _LEFT
            axes.set_position((left / width, bottom / height, _PLOT_WIDTH / width, _PLOT_HEIGHT / height))
    return figure


def _panel(figure: Figure, analysis: Analysis, curve: _Curve, *, titled: bool) -> tuple[Axes, int, int]:
    """Also gives the lines of text above and below it."""
    axes, binary = figure.add_axes((0, 0, 1, 1)), len(analysis.summary["classes"]) == 2
    models, texts = [], []
    for number, (run, style) in enumerate(zip(analysis.names, _STYLES, strict=False)):
        if curve.needs in (metrics := analysis.metrics[run]):
            models.append(
                (run.predictions, style | {"markevery": (0.04 + 0.025 * number, 0.15), "label": "model"})
            )
            text = _marked(analysis, run)
            if binary and curve.key and curve.key[0] in metrics:
                text += f": {curve.key[1]} {with_interval(metrics, curve.key[0], 2)}".replace(
                    " ", "\xa0"
                ).replace(":\xa0", ": ")
            texts.append(text)
    heads = (
        [analysis.title] * titled + [_stamp(analysis)] + ["Any adverse class against normal"] * (not binary)
    )
    heads += ["Scores that are no probabilities are left out"] * (
        len(models) < min(len(analysis.names), len(_STYLES))
    )
    heads += [f"The best {len(_STYLES)} of {len(analysis.names)} models"] * (
        len(analysis.names) > len(_STYLES)
    )
    title = [line for head in heads for line in textwrap.wrap(head, 50)]
    axes.set_title("\n".join(title), loc="left", y=1, pad=5, fontsize=7)
    axes.set(xlabel=curve.x, ylabel=curve.y)
    if not models:
        return axes, len(title), 0
    curve.draw(axes, models)
    corner = (-_LEFT + 0.05) / _PLOT_WIDTH, -0.44 / _PLOT_HEIGHT
    legend = axes.legend(
        loc="upper left",
        bbox_to_anchor=corner,
        frameon=False,
        handlelength=3.6,
        borderaxespad=0,
        labelspacing=0.3,
    )
    for entry, text in zip(
        legend.get_texts(), texts, strict=False
    ):  # a label that begins with _ would be hidden
        entry.set_text(textwrap.fill(text, 52))
    return axes, len(title), sum(entry.get_text().count("\n") + 1 for entry in legend.get_texts())


@dataclass(frozen=True)
class _Line:
    """Of a forest plot. Without `metrics` or a `note`, it is a heading across the figure."""

    text: str
    metrics: Mapping[Any, Any] | None = None
    note: str = ""
    style: int = 0
    bold: bool = False


def _headings(analysis: Analysis) -> list[_Line]:
    return [_Line(text, bold=True) for text in (analysis.title, _stamp(analysis)) if text]


def _model_lines(analysis: Analysis) -> list[_Line]:
    baseline = {"auc": analysis.summary["metrics"]["signal_loss/auc"]}
    lines = [_Line(_marked(analysis, run), run.metrics, style=n) for n, run in enumerate(analysis.names)]
    return [*_headings(analysis), *lines, _Line(BASELINE_TITLES["signal_loss"], baseline, style=-1)]


def _subgroup_lines(analysis: Analysis, table: pd.DataFrame) -> Iterator[_Line]:
    yield from _headings(analysis)
    yield _Line(NO_DATA if table.empty else "Beside each group: its positives / its records")
    for style, (run, name) in enumerate(analysis.names.items() if len(table) else ()):
        yield _Line(_marked(analysis, run), bold=True)
        for field, groups in table[table["name"] == name].groupby("field", sort=False):
            yield _Line(field_title(str(field)))
            for _, row in groups.iterrows():
                text, known = (
                    f"  {row['group']} ({row['positives']:,}/{row['records']:,})",
                    row.dropna().to_dict(),
                )
                yield _Line(text, known if "auc" in known else None, known.get("note", ""), style)


def _forest(lines: Sequence[_Line]) -> Figure:
    if len(lines) > _MOST_LINES:
        lines = [*lines[:_MOST_LINES], _Line("The table has the rest.", bold=True)]
    texts = [
        textwrap.fill(line.text, 24 if line.metrics or line.note else 52 if line.bold else 62)
        for line in lines
    ]
    heights = [text.count("\n") + 1.25 for text in texts]
    height = sum(heights) * _LINE + 0.48
    figure = Figure(figsize=(_COLUMN, height))
    axes = figure.add_axes((0.41, 0.42 / height, 0.31, sum(heights) * _LINE / height))
    across = blended_transform_factory(figure.transFigure, axes.transData)
    top, ends = 0.0, [0.5]
    for line, text, size in zip(lines, texts, heights, strict=True):
        middle = top + size / 2
        axes.text(0.01, middle, text, transform=across, va="center", weight="bold" if line.bold else "normal")
        if line.metrics or line.note:
            axes.vlines(0.5, top, top + size, color=GREY, linewidth=0.6)
            figures = with_interval(line.metrics, "auc", 2) if line.metrics else line.note
            axes.text(0.74, middle, figures, transform=across, va="center")
        if line.metrics:
            style: dict[str, Any] = _STYLES[line.style if line.style < len(_STYLES) else 0] | {
                "linestyle": ""
            }
            low, high = (line.metrics.get(f"auc_{end}", line.metrics["auc"]) for end in ("low", "high"))
            axes.hlines(middle, low, high, color=style["color"], linewidth=1)
            axes.plot(line.metrics["auc"], middle, **style, clip_on=False)
            ends += [low, high]
        top += size
    axes.set(
        ylim=(top, 0),
        yticks=[],
        xlim=(max(0, min(ends) - 0.04), min(1, max(ends) + 0.04)),
        xlabel="AUC (95% interval)",
    )
    axes.xaxis.set_major_locator(MultipleLocator(0.1 if max(ends) - min(ends) < 0.4 else 0.25))
    axes.spines["left"].set_visible(False)
    return figure
