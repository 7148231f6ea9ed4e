"""The figures of the results page."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from ctgexp.report.scorecard import TITLES
from ctgexp.report.style import BLUE, GREY, PALETTE, RED, label, new_figure
from reproduce.measured import Measured, ranked
from reproduce.plan import Plan, compared_by


def leaderboard_plot(plan: Plan, measured: Measured) -> Figure:
    boards = {task: dict(rows) for task, board in plan.boards.items() if (rows := ranked(board, measured))}
    names = list({name: None for board in boards.values() for name in board})
    figure, (panels,) = new_figure(
        9, 1.2 + 0.23 * len(names), columns=len(boards), sharex=True, sharey=True, squeeze=False
    )
    for axes, (task, board) in zip(panels, boards.items(), strict=True):
        for name, job in board.items():
            _interval(axes, measured[job.text], "auc", names.index(name), BLUE)
        best = measured[next(iter(board.values())).text]
        axes.axvline(0.5, color=GREY, linewidth=1, label="Chance")
        axes.axvline(best["metrics"]["signal_loss/auc"], color=GREY, linestyle=":", label="Signal loss alone")
        axes.grid(axis="y", alpha=0.15)
        label(axes, task, "AUC (95% interval)")
    panels[0].set_yticks(range(len(names)), names)
    panels[0].set_ylim(len(names) - 0.4, -0.6)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def timeline_plot(timelines: Mapping[str, Any], controls: Mapping[str, Any]) -> Figure:
    figure, axes = new_figure(9, 4)
    models = list(dict.fromkeys(name.partition(",")[0] for name in timelines))
    for name, timeline in timelines.items():
        minutes, auc, low, high = _curve(timeline)
        colour = PALETTE[models.index(name.partition(",")[0])]
        axes.plot(minutes, auc, "o-" if name in models else ":", color=colour, markersize=4, label=name)
        if name in models:
            axes.fill_between(minutes, low, high, color=colour, alpha=0.12, linewidth=0)
    for (name, control), marker in zip(controls.items(), "x+^", strict=True):
        axes.plot(*_curve(control)[:2], color=GREY, linewidth=1, marker=marker, markersize=4, label=name)
    axes.axhline(0.5, color="black", linewidth=0.5)
    axes.invert_xaxis()
    label(axes, "", "Minutes before the last valid sample", "AUC (95% interval)")
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure


def _curve(timeline: Mapping[str, Any]) -> list[list[float]]:
    points = [point for point in timeline["points"] if point["auc"] is not None]
    return [[point[key] for point in points] for key in ("minutes_before", "auc", "auc_low", "auc_high")]


def papers_plot(plan: Plan, measured: Measured) -> Figure:
    figure, axes = new_figure(9, 1.5 + 0.3 * len(plan.systems))
    names = []
    for row, system in enumerate(plan.systems):
        metric, reported = compared_by(system)
        names.append(f"{system.name}: {TITLES[metric]}")
        if reported is not None:
            axes.plot(reported, row, "D", color="black", markersize=5, label="Reported")
        if (run := system.as_published and measured.get(system.as_published.text)) and run["leaky"]:
            _interval(axes, run, metric, row - 0.12, RED, "Split by image: records leak")
        if run := measured.get(system.by_record.text):
            _interval(axes, run, metric, row + 0.12, BLUE, "Split by record")
            majority = run["metrics"][f"majority/{metric}"]
            axes.plot(majority, row, "|", color=GREY, markersize=14, label="Majority class")
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=(None, 1.01), ylim=(len(names) - 0.4, -0.6))
    axes.grid(axis="y", alpha=0.15)
    label(axes, "Reported, and measured on CTU-UHB", "Each paper's headline metric (95% interval)")
    one_of_each = {str(line.get_label()): line for line in axes.lines}
    figure.legend(one_of_each.values(), one_of_each, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _interval(
    axes: Any, run: Mapping[str, Any], metric: str, row: float, colour: str, name: str = "_"
) -> None:
    value, low, high = (
        run["metrics"].get(metric + end, run["metrics"][metric]) for end in ("", "_low", "_high")
    )
    axes.hlines(row, low, high, color=colour)
    axes.plot(value, row, "o", color=colour, markersize=5, label=name)
