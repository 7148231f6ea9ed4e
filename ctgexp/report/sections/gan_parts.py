"""A GAN's anomaly scores by part of the recording."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ctgexp.analysis.anomaly_over_time import EXTREMES, part_scores, parts_by_class, positives_by_part
from ctgexp.report.content import Plot, RunInfo, Section, Table
from ctgexp.report.style import class_colour, label, legend, new_figure
from ctgexp.types import Floats

ORDER = 24
_SHARES = ["all", *EXTREMES]
_TITLES = [name.replace("_", " ").capitalize() for name in _SHARES]
_SWARM_ROWS = 60
_SWARM_WIDTH = 0.42  # of the distance between parts
_DOT_WIDTH = 0.006  # of the plot's width


def section(run: RunInfo) -> Section | None:
    if "anomaly" not in run.result.folds[0].findings.arrays:
        return None
    testbed = run.result.testbed
    scores = part_scores(run.result)
    by_part, by_class = positives_by_part(scores), parts_by_class(scores)
    part_rows = [
        [f"{row['part']:.0f}", f"{row['images']:,.0f}", *_cells([row["auc"]], ".3f"), *_cells(row[_SHARES])]
        for _, row in by_part.iterrows()
    ]
    class_rows = [
        [testbed.outcomes.classes[int(row["label"])], f"{row['part']:.0f}", *_cells(row[_SHARES])]
        for _, row in by_class.iterrows()
    ]
    tables = [
        Table(["Part", "Images", "AUC", *_TITLES], part_rows),
        Table(["Class", "Part", *_TITLES], class_rows, "The share of each part among each class's images"),
    ]
    text = (
        f"A part is one window of {testbed.pipeline.window.minutes:g} minutes, and the last is the "
        "nearest to birth. The percentages are the share of positives among a part's test images, and "
        "among those that score highest and lowest. Read them against All, which is what chance gives."
    )
    files = {"gan_scores": scores, "gan_parts": by_part, "gan_parts_by_class": by_class}
    return Section("Anomaly by part", text, tables, [_swarm(scores, testbed.outcomes.classes)], files=files)


def _cells(values: Iterable[float], form: str = ".0%") -> list[str]:
    return ["–" if np.isnan(value) else format(value, form) for value in values]


def _swarm(scores: pd.DataFrame, classes: Sequence[str]) -> Plot:
    parts = scores["part"].max()
    figure, axes = new_figure(10, 4)
    swarms = scores.groupby(["part", "label"])["score"]
    offsets = swarms.transform(lambda swarm: _side_by_side(swarm.to_numpy()))
    step = min(_DOT_WIDTH * parts * 1.2, _SWARM_WIDTH / (2 * offsets.abs().max() + 1))
    across = scores["part"] + (scores["label"] - 0.5) * _SWARM_WIDTH + offsets * step
    for number, name in enumerate(classes):
        own = scores["label"] == number
        axes.scatter(across[own], scores["score"][own], 12, class_colour(number, 2), linewidths=0, label=name)
    for (part, number), median in swarms.median().items():
        centre = part + (number - 0.5) * _SWARM_WIDTH
        axes.hlines(median, centre - _SWARM_WIDTH / 3, centre + _SWARM_WIDTH / 3, color="black", linewidth=1)
    axes.set(xticks=range(1, parts + 1, 1 + parts // 20), xlim=(0.5, parts + 0.5), ylim=(0, 1))
    label(axes, "Scores by part and class", "Part", "Score")
    legend(axes, (1.01, 0.85))
    return Plot("gan_swarm", figure, "One dot a test image. The bars are medians.", wide=True)


def _side_by_side(scores: Floats) -> Floats:
    """Offsets, in dots and centred on 0, that keep near-equal scores apart."""
    rows = pd.Series(scores).groupby((scores * _SWARM_ROWS).astype(int))
    return (rows.cumcount() - (rows.transform("size") - 1) / 2).to_numpy()
