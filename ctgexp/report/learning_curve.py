"""A learning curve on the console and as files."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ctgexp.report.content import Plot, Section, Table
from ctgexp.report.page import write_figures, write_page
from ctgexp.report.scorecard import with_interval
from ctgexp.report.style import GREY, PALETTE, label, legend, new_figure
from ctgexp.system.storage import write_csv
from ctgexp.types import Notice

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METHOD = (
    "Each point trains on a share of every training side, and is tested on the same whole folds. A larger "
    "share holds every smaller one. A curve that still rises at its end suggests that more data would help."
)


def curve_table(curves: pd.DataFrame) -> Table:
    rows = [
        [
            row["curve"],
            f"{row['train_share']:.0%}",
            f"{row['training_records']:,.0f}",
            with_interval(row, "auc"),
        ]
        for row in curves.to_dict("records")
    ]
    return Table(["Learning curve", "Share", "Training records", "AUC (95% interval)"], rows)


def draw_learning_curves(axes: "Axes", curves: pd.DataFrame) -> None:
    for number, (name, points) in enumerate(curves.groupby("curve", sort=False)):
        colour, records = PALETTE[number % len(PALETTE)], points["training_records"]
        axes.plot(records, points["auc"], "o-", color=colour, label=name)
        axes.fill_between(records, points["auc_low"], points["auc_high"], color=colour, alpha=0.12, lw=0)
    axes.axhline(0.5, color=GREY, linewidth=0.7, label="Chance")
    axes.set_xlim(left=0)


def write_learning_curves(folder: Path, curves: pd.DataFrame, notices: list[Notice]) -> None:
    figure, axes = new_figure(6.5, 4.2)
    draw_learning_curves(axes, curves)
    label(axes, "Learning curve", "Training records in a fold", "AUC (95% interval)")
    legend(axes, "lower right")
    section = Section(
        "AUC by training records", "", [curve_table(curves)], [Plot("learning_curve", figure, "", True)]
    )
    write_figures(
        folder, write_page(folder / "learning_curve.html", "Learning curve", _METHOD, [section], notices)
    )
    write_csv(folder / "learning_curve.csv", curves)
