"""The result of a search, on the console and as a page with its history and importance plots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from ctgexp.analysis.finished import FinishedRun
from ctgexp.evaluation.stats.metrics import measure
from ctgexp.report.content import Plot, Section, Table
from ctgexp.report.page import write_figures, write_page
from ctgexp.report.scorecard import TITLES, with_interval
from ctgexp.report.style import BLUE, GREEN, GREY, RED, label, legend, new_figure
from ctgexp.system import console
from ctgexp.system.storage import FORMAT, write_csv, write_json
from ctgexp.types import Notice


@dataclass(frozen=True, kw_only=True)
class SearchResult:
    name: str
    metric: str
    maximize: bool
    trials: pd.DataFrame  # one row each: trial, state, value, its settings, run_id and error
    best: int
    point: Mapping[str, Any]
    importances: Mapping[str, float]
    refit: FinishedRun  # the best trial, trained on all search records and scored on the held-out test set
    notices: Sequence[Notice]

    @property
    def metrics(self) -> dict[str, float]:
        names = [f"{name}{end}" for name in (self.metric, "auc") for end in ("", "_low", "_high")]
        aside = {
            f"set_aside_{name}": self.refit.metrics[name] for name in names if name in self.refit.metrics
        }
        return {f"search_{self.metric}": float(self.trials["value"][self.best]), **aside}

    @property
    def counts(self) -> str:
        states = self.trials["state"].value_counts()
        return f"{len(self.trials):,} trials: {', '.join(f'{n:,} {state}' for state, n in states.items())}"

    @property
    def statements(self) -> list[str]:
        title, metrics = TITLES[self.metric], self.refit.metrics
        records = self.refit.predictions
        return [
            f"Best is trial {self.best}: {describe(self.point)}",
            f"Search {title} {self.metrics[f'search_{self.metric}']:.3f}: it was chosen for this score, "
            "so the score flatters it.",
            f"Set-aside {title} {with_interval(metrics, self.metric)}: on {len(records):,} records "
            f"({(records['label'] > 0).sum():,} positive) that no trial read. This is the one to report. "
            f"Signal loss alone gets {with_interval(metrics, f'signal_loss/{self.metric}')} there.",
        ]


def describe(point: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={_cell(value)}" for key, value in sorted(point.items()))


def print_search(result: SearchResult) -> None:
    console.say()
    for notice in result.notices:
        console.say(notice.text, style="bold yellow")
    console.say(result.name, style="bold")
    console.say("\n".join([result.counts, *result.statements, ""]))


def write_search(folder: Path, result: SearchResult) -> None:
    plots = [_history(result), *([_importance(result)] if result.importances else [])]
    few = "" if result.importances else "Too few trials finished with different scores to weigh the settings."
    trials = result.trials.drop(columns="run_id")
    table = Table(list(trials), [[_cell(value) for value in row] for row in trials.itertuples(index=False)])
    sections = [
        Section("Result", tables=[Table([], [[statement] for statement in result.statements])]),
        Section("Search", few, plots=plots),
        Section("Trials", "The value of a pruned trial is that of the folds that it finished.", [table]),
    ]
    images = write_page(folder / "search.html", result.name, result.counts, sections, result.notices)
    write_figures(folder, images)
    write_csv(folder / "trials.csv", result.trials)
    best = {"trial": result.best, "params": dict(result.point), "run_id": result.refit.id}
    content = {"best": best, "metrics": result.metrics, "importances": dict(result.importances)}
    write_json(folder / "search.json", {"format": FORMAT, "name": result.name, **content})


def _history(result: SearchResult) -> Plot:
    figure, axes = new_figure()
    trials = result.trials
    finished, pruned, failed = (trials[trials["state"] == s] for s in ("finished", "pruned", "failed"))
    so_far = finished["value"].cummax() if result.maximize else finished["value"].cummin()
    axes.plot(finished["trial"], finished["value"], "o", color=BLUE, label="Finished")
    axes.step(finished["trial"], so_far, where="post", color=BLUE, alpha=0.4, label="Best so far")
    if len(pruned):
        axes.plot(pruned["trial"], pruned["value"], "o", color=GREY, fillstyle="none", label="Pruned")
    if len(failed):
        floor = axes.get_xaxis_transform()
        axes.plot(failed["trial"], [0.02] * len(failed), "x", color=RED, transform=floor, label="Failed")
    aside, last = measure(result.refit.predictions) | result.refit.metrics, len(result.trials)
    axes.plot(last, aside[result.metric], "D", color=GREEN, label="Best, on held-out test records")
    if f"{result.metric}_low" in aside:
        axes.vlines(last, aside[f"{result.metric}_low"], aside[f"{result.metric}_high"], color=GREEN)
    axes.set_xticks([tick for tick in MaxNLocator(8, integer=True).tick_values(0, last) if tick < last])
    label(axes, "History", "Trial", TITLES[result.metric])
    legend(axes)
    return Plot("history", figure, "Trials are scored by cross-validation on the search records.")


def _importance(result: SearchResult) -> Plot:
    figure, axes = new_figure()
    rows = range(len(result.importances))
    axes.barh(rows, list(result.importances.values()), 0.6, color=BLUE)
    axes.set_yticks(rows, list(result.importances), parse_math=False)
    axes.set_ylim(max(len(rows), 4) - 0.5, -0.5)
    label(axes, "Importance", "Share of variance")
    caption = "fANOVA over the finished trials, for the settings that all of them had. With few, it is rough."
    return Plot("importance", figure, caption)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.3g}"
    return "null" if value is None else str(value)
