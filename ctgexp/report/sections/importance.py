"""Which features a model on feature vectors relies on."""

import numpy as np
import pandas as pd

from ctgexp.report.content import Plot, RunInfo, Section
from ctgexp.report.style import BLUE, label, new_figure

ORDER = 40
_SHOWN = 20


def section(run: RunInfo) -> Section | None:
    found = [fold.findings.arrays for fold in run.result.folds if "importance" in fold.findings.arrays]
    if not found:
        return None
    drops = pd.DataFrame([arrays["importance"] for arrays in found], columns=found[0]["importance_names"])
    drops = drops.dropna(how="all")  # a fold with one class has no AUC to lose
    if drops.empty:
        return None
    table = pd.DataFrame({"auc_lost": drops.mean(), "fold_sd": drops.std()})
    table = table.sort_values("auc_lost", ascending=False, kind="stable").rename_axis("feature").reset_index()
    top = table.head(_SHOWN)
    rows = np.arange(len(top))
    left = min(7, 0.3 + 0.085 * max(len(str(name)) for name in top["feature"]))  # inches, for the names
    figure, axes = new_figure(10, 1.1 + 0.25 * len(top), margins=(left, 0.15, 0.35, 0.7))
    axes.barh(rows, top["auc_lost"], color=BLUE, alpha=0.75)
    for _, fold in drops[top["feature"]].iterrows():
        axes.plot(fold.to_numpy(), rows, ".", color="black", alpha=0.4, markersize=4)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(rows, top["feature"], parse_math=False)
    axes.set_ylim(len(top) - 0.4, -0.6)
    label(axes, f"The {len(top)} most important of {len(table)}", "AUC lost when the feature is shuffled")
    caption = (
        "Measured on each fold's test records: a bar is the mean, and a dot one fold. A feature is shuffled "
        "in all its time spans or cells at once. Features that say the same thing cover for each other, so a "
        "low bar does not mean useless. importance.csv lists them all."
    )
    plot = Plot("importance", figure, caption, wide=True)
    return Section("Feature importance", plots=[plot], files={"importance": table})
