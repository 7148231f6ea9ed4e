"""Figures at a journal's column width. Dashes and markers tell the models apart, so colour is not needed."""

import math
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.raters import AgainstRaters
from ctgexp.report.characteristics import field_title, level_title
from ctgexp.report.curves import (
    Styled,
    draw_calibration,
    draw_decision_curve,
    draw_precision_recall,
    draw_roc,
)
from ctgexp.report.export.analysis import Analysis, own_notices
from ctgexp.report.export.flow_diagram import flow_figures
from ctgexp.report.export.frames import Frames
from ctgexp.report.export.tables import NO_DATA
from ctgexp.report.forest import PRINT, Line, estimate_of, forest_plot
from ctgexp.report.raters import draw_raters
from ctgexp.report.scorecard import BASELINE_TITLES, with_interval
from ctgexp.report.style import BLUE, GREEN, RED
from ctgexp.system import console

_COLUMN, _LINE = 3.5, 0.14  # inches: 89 mm, and a line of text
_LEFT, _PLOT_WIDTH, _PLOT_HEIGHT = 0.6, 2.78, 2.55
_TALLEST = 9.0  # inches: a page of A4 or US letter, less its margins and a caption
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
_IN_THE_CAPTION = (
    "exclusions_differ",
    "miscalibrated",
    "one_class",
    "few_cases",
    "small_recalibration",
)  # notices too long to mark
_STAMPS = {
    "simulated": "Simulated data",
    "leaky": "Split by image: records leak",
    "shuffled": "Shuffled outcomes",
}

Draw = Callable[[Axes, Sequence[Styled]], None]


def write_figures(folder: Path, analyses: Sequence[Analysis], frames: Sequence[Frames]) -> None:
    """Write every figure in every format. `frames` has the tables of each analysis."""
    with matplotlib.style.context(["default", _LOOK]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name, pages in _figures(analyses, frames):
            for number, figure in enumerate(pages, start=1):
                for suffix, metadata in _FORMATS.items():
                    file = folder / f"{name}{f'-{number}' * (number > 1)}.{suffix}"
                    figure.savefig(file, dpi=300, metadata=metadata)
    if any("missing from" in str(warning.message) for warning in caught):
        console.warn(
            "the figures' font lacks some letters of a name. Give another with --label, or edit the SVG."
        )
    if any(len(analysis.names) > len(_STYLES) for analysis in analyses):
        console.warn(
            f"the curves show the best {len(_STYLES)} models. The tables and forest plots have them all."
        )


def _figures(
    analyses: Sequence[Analysis], frames: Sequence[Frames]
) -> Iterator[tuple[str, Iterable[Figure]]]:
    """Yield each figure's name and pages."""
    pairs = list(zip(analyses, frames, strict=True))
    for name, curve in _CURVES.items():
        yield name, _paged(analyses, partial(_panels, curve=curve, titled=len(analyses) > 1))
    yield "flow", flow_figures([([a.title, _stamp(a)], tables["flow"]) for a, tables in pairs], _TALLEST)
    yield "forest", _forest([line for analysis in analyses for line in _model_lines(analysis)])
    yield (
        "forest_subgroups",
        _forest([line for a, tables in pairs for line in _subgroup_lines(a, tables["subgroups"])]),
    )
    yield "raters", (_with_raters(analysis, found) for analysis in analyses for found in analysis.raters)


def _paged(items: Sequence[Any], draw: Callable[[Sequence[Any]], Figure]) -> Iterator[Figure]:
    """Draw as many items on each page as fit."""
    while items:
        count = len(items)
        while (height := (figure := draw(items[:count])).get_figheight()) > _TALLEST and count > 1:
            count = min(count - 1, math.ceil(count * _TALLEST / height))
        yield figure
        items = items[count:]


def _with_raters(analysis: Analysis, found: AgainstRaters) -> Figure:
    caveat = textwrap.wrap(found.raters.caveat, 64)
    below = 0.55 + _LINE * len(caveat)
    figure = Figure(figsize=(_COLUMN, height := _PLOT_HEIGHT + below + 0.4))
    axes = figure.add_axes((_LEFT / _COLUMN, below / height, _PLOT_WIDTH / _COLUMN, _PLOT_HEIGHT / height))
    draw_roc(axes, [(found.graded, {"color": "black", "label": analysis.names[found.run].lstrip("_")})])
    draw_raters(axes, found, points=7)
    axes.set(xlabel="False positive rate", ylabel="Sensitivity")
    axes.set_title(textwrap.fill(analysis.title, 50), loc="left", fontsize=7)
    axes.legend(loc="lower right", frameon=False)
    figure.text(0.01, 0.01, "\n".join(caveat), va="bottom")
    return figure


@dataclass(frozen=True)
class _Curve:
    draw: Draw
    x: str
    y: str
    needs: str  # a metric that only runs with such a curve have
    key: tuple[str, str] | None = None  # the metric in the legend, and its title


_CURVES = {
    "roc": _Curve(draw_roc, "False positive rate", "Sensitivity", "auc", ("auc", "AUC")),
    "precision_recall": _Curve(
        draw_precision_recall, "Sensitivity", "Precision", "auc", ("pr_auc", "PR AUC")
    ),
    "calibration": _Curve(
        draw_calibration, "Predicted probability", "Observed share", "brier", ("calibration_slope", "slope")
    ),
    "decision_curve": _Curve(draw_decision_curve, "Threshold probability", "Net benefit", "brier"),
}


def _marked(analysis: Analysis, run: FinishedRun) -> str:
    marks = [f"{len(run.seeds)}\xa0seeds"] * bool(run.seeds) + [
        tag.replace("_", " ") for tag in own_notices(run) if tag.removeprefix("model_") not in _IN_THE_CAPTION
    ]
    return analysis.names[run] + f" ({', '.join(marks)})" * bool(marks)


def _stamp(analysis: Analysis) -> str:
    return ". ".join(_STAMPS[tag] for tag in analysis.warnings if tag in _STAMPS)


def _panels(analyses: Sequence[Analysis], curve: _Curve, titled: bool) -> Figure:
    """A panel for each analysis, in up to two columns. The legends stand below, where they hide no curve."""
    figure, columns = Figure(), min(2, len(analyses))
    panels = [_panel(figure, analysis, curve, titled=titled) for analysis in analyses]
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
    """Draw one panel. Returns it with the numbers of lines of text above and below it."""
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
    axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])  # a third decimal would push the label out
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


def _headings(analysis: Analysis) -> list[Line]:
    return [Line(text, bold=True) for text in (analysis.title, _stamp(analysis)) if text]


def _model_lines(analysis: Analysis) -> list[Line]:
    baseline = {"auc": analysis.summary["metrics"]["signal_loss/auc"]}
    lines = []
    for number, run in enumerate(analysis.names):
        lines.append(Line(_marked(analysis, run), estimate_of(run.metrics, "auc"), style=_style(number)))
        for site in (row.dropna().to_dict() for _, row in run.sites().iterrows()):
            estimate = estimate_of(site, "auc") if "auc" in site else None
            lines.append(Line(f"  {site['site']}", estimate, "" if estimate else "one class", _style(number)))
    return [
        *_headings(analysis),
        *lines,
        Line(BASELINE_TITLES["signal_loss"], estimate_of(baseline, "auc"), style=_STYLES[-1]),
    ]


def _subgroup_lines(analysis: Analysis, table: pd.DataFrame) -> Iterator[Line]:
    yield from _headings(analysis)
    yield Line(NO_DATA if table.empty else "Beside each group: its positives / its records")
    for style, (run, name) in enumerate(analysis.names.items() if len(table) else ()):
        yield Line(_marked(analysis, run), bold=True)
        for field, groups in table[table["name"] == name].groupby("field", sort=False):
            yield Line(field_title(str(field)))
            for _, row in groups.iterrows():
                level = level_title(str(field), row["group"], analysis.summary["dataset"])
                text, known = f"  {level} ({row['positives']:,}/{row['records']:,})", row.dropna().to_dict()
                yield Line(
                    text,
                    estimate_of(known, "auc") if "auc" in known else None,
                    known.get("note", ""),
                    _style(style),
                )


def _forest(lines: Sequence[Line]) -> Iterator[Figure]:
    return _paged(lines, lambda page: forest_plot(page, "AUC (95% interval)", {"": 0.5}, PRINT))


def _style(number: int) -> dict[str, Any]:
    return _STYLES[number if number < len(_STYLES) else 0]
