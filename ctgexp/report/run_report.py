"""The report of one run: its page and figures, and its closing words on the console."""

import pkgutil
from importlib import import_module
from pathlib import Path

from ctgexp.report import sections
from ctgexp.report.content import RunInfo
from ctgexp.report.page import write_figures, write_page
from ctgexp.report.scorecard import (
    CALIBRATION_TITLES,
    MAIN_METRICS,
    headline,
    scorecard,
    site_scorecard,
    with_interval,
)
from ctgexp.report.style import mark_leaky
from ctgexp.system import console
from ctgexp.system.imports import collector_paused
from ctgexp.system.storage import write_csv


def write_report(folder: Path, run: RunInfo) -> None:
    with collector_paused():  # this is where matplotlib is imported
        import_module("matplotlib.figure")
        found = pkgutil.iter_modules(sections.__path__)
        modules = [import_module(f"{sections.__name__}.{module.name}") for module in found]
    built = (module.section(run) for module in sorted(modules, key=lambda module: module.ORDER))
    parts = [section for section in built if section is not None]
    if run.result.testbed.protocol.leaky:
        for plot in (plot for section in parts for plot in section.plots):
            mark_leaky(plot.figure)
    images = write_page(
        folder / "report.html", run.name, headline(run.result.testbed), parts, run.result.notices
    )
    write_figures(folder, images)
    for section in parts:
        for name, table in section.files.items():
            write_csv(folder / f"{name}.csv", table)


def print_heading(run: RunInfo) -> None:
    console.say()
    for notice in run.result.notices:
        console.say(notice.text, style="bold yellow")
    console.say(run.name, style="bold")
    console.say(headline(run.result.testbed))


def print_result(run: RunInfo) -> None:
    print_heading(run)
    table = scorecard(run.result, MAIN_METRICS)
    console.show_table(table.header, table.rows)
    if "calibration_intercept" in (metrics := run.result.metrics):
        slope, intercept = (with_interval(metrics, name) for name in CALIBRATION_TITLES)
        console.say(f"Calibration slope {slope}, intercept {intercept}\n")
    if run.summary["fold_titles"]:
        table = site_scorecard(run.finished, ["auc", "sensitivity", "specificity"])
        console.show_table(table.header, table.rows, long_names=True)
    console.say(f"Report  {run.report}")
    console.say(f"Run     {run.id}  (browse it with `ctgexp ui`)")
