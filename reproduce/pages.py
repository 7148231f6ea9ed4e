"""The pages of results and of methods: templates, filled from the presets and the tracked runs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from ctgexp.evaluation.comparison import rank_runs
from ctgexp.evaluation.finished import FinishedRun
from ctgexp.report.forest import Estimate, forest_plot
from ctgexp.report.scorecard import BASELINE_TITLES, TITLES, with_interval
from ctgexp.report.style import BLUE, GREY, RED, label, new_figure
from ctgexp.system.storage import write_text
from reproduce.plan import Job, Plan, System

Runs = Mapping[Job, FinishedRun]

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    undefined=jinja2.StrictUndefined,
)


def write_pages(docs: Path, plan: Plan, runs: Runs) -> None:
    board = _leaderboard(plan, runs)
    values = {"plan": plan, "runs": runs, "board": board, "titles": TITLES, "rules": BASELINE_TITLES}
    values |= {"with_interval": with_interval, "compared_by": compared_by, "papers": _papers(plan)}
    for name in ("results.md", "methods.md"):
        write_text(docs / name, _TEMPLATES.get_template(f"{name}.jinja").render(values))
    (docs / "images").mkdir(exist_ok=True)
    _papers_plot(plan, runs).savefig(docs / "images/papers.png", metadata={"Software": None})
    if board:
        aucs = [Estimate(row["model"], *_bounds(row["run"], "auc")) for row in board]
        marks = {"Chance": 0.5, "Signal loss alone": board[0]["run"].metrics["signal_loss/auc"]}
        figure = forest_plot(aucs, "Every model on the same folds, pH < 7.15", "AUC (95% interval)", marks)
        figure.savefig(docs / "images/leaderboard.png", metadata={"Software": None})


def compared_by(system: System) -> tuple[str, float | None]:
    """The paper's headline metric, and its figure. The AUC where it reports neither that nor accuracy."""
    reported = system.by_record.config["paper"]["reported"]
    name = next((name for name in reported if name in ("accuracy", "auc")), "auc")
    return name, reported.get(name)


def _papers(plan: Plan) -> dict[str, Any]:
    """Citation -> preset -> what the preset says of its paper."""
    papers: dict[str, Any] = {}
    for config in (system.by_record.config for system in plan.systems):
        papers.setdefault(config["paper"]["citation"], {})[config["choices"]["experiment"]] = config["paper"]
    return papers


def _leaderboard(plan: Plan, runs: Runs) -> list[dict[str, Any]]:
    models = {runs[job]: (model, job) for model, job in plan.leaderboard.items() if job in runs}
    if not models:
        return []
    (ranking,) = rank_runs(models)
    behind = {pair.b: pair for pair in ranking.pairs if pair.a is ranking.runs[0]}
    return [
        {"model": models[r][0], "job": models[r][1], "run": r, "pair": behind.get(r)} for r in ranking.runs
    ]


def _bounds(run: FinishedRun, name: str) -> tuple[float, float, float]:
    return run.metrics[name], run.metrics[f"{name}_low"], run.metrics[f"{name}_high"]


def _papers_plot(plan: Plan, runs: Runs) -> Figure:
    figure, axes = new_figure(9, 1.5 + 0.3 * len(plan.systems))
    names = []
    for row, system in enumerate(plan.systems):
        metric, reported = compared_by(system)
        names.append(f"{system.name}: {TITLES[metric]}")
        if reported is not None:
            axes.plot(reported, row, "D", color="black", markersize=5, label="Reported")
        for job, shift in ((system.by_record, 0.12), (system.as_published, -0.12)):
            run = runs.get(job) if job else None
            if run and (job is system.by_record or run.summary["leaky"]):
                value, low, high = _bounds(run, metric)
                leaky = run.summary["leaky"]
                colour, title = (RED, "Split by image: records leak") if leaky else (BLUE, "Split by record")
                axes.hlines(row + shift, low, high, color=colour)
                axes.plot(value, row + shift, "o", color=colour, markersize=5, label=title)
        if run := runs.get(system.by_record):
            axes.plot(run.metrics[f"majority/{metric}"], row, "|", color=GREY, ms=14, label="Majority class")
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=(None, 1.01), ylim=(len(names) - 0.4, -0.6))
    axes.grid(axis="y", alpha=0.15)
    label(axes, "Reported, and measured on CTU-UHB", "Each paper's headline metric (95% interval)")
    one_of_each = {str(line.get_label()): line for line in axes.lines}
    figure.legend(one_of_each.values(), one_of_each, loc="outside lower center", ncols=4, frameon=False)
    return figure
