"""The ROC, precision-recall, calibration and decision curves, for a run's report and for a paper."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from ctgexp.evaluation.stats.curves import (
    FEW_LEVELS,
    calibration_curve,
    decision_curve,
    mean_precision_recall,
    mean_roc,
    operating_points,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Styled = tuple[pd.DataFrame, Mapping[str, Any]]  # predictions, and the style of their line


def draw_roc(axes: "Axes", models: Sequence[Styled]) -> None:
    for predictions, style in models:
        if (points := operating_points(predictions)) is None:
            axes.plot(*mean_roc(predictions), **style, clip_on=False)
        else:  # a marker can then only fall on a point that some threshold reaches
            marked = _marking(style, len(points), len(points) - 1)
            axes.plot([0, *points["fpr"]], [0, *points["sensitivity"]], **marked, clip_on=False)
    axes.plot([0, 1], [0, 1], color="0.75", linewidth=0.7, zorder=1, label="Chance")
    axes.set(xlim=(0, 1), ylim=(0, 1))


def draw_precision_recall(axes: "Axes", models: Sequence[Styled]) -> None:
    for predictions, style in models:
        if (points := operating_points(predictions)) is None:
            axes.plot(*mean_precision_recall(predictions), **style, clip_on=False)
        else:
            points = points.drop_duplicates("sensitivity").query("sensitivity > 0")
            marked = _marking(style, predictions["score"].nunique(), len(points))
            precision = [points["ppv"].iloc[0], *points["ppv"]]
            axes.plot([0, *points["sensitivity"]], precision, **marked, drawstyle="steps-pre", clip_on=False)
    axes.axhline((models[0][0]["label"] > 0).mean(), color="0.75", linewidth=0.7, zorder=1, label="Chance")
    axes.set(xlim=(0, 1), ylim=(0, 1))


def _marking(style: Mapping[str, Any], levels: int, points: int) -> dict[str, Any]:
    """Mark each of the `points` of a few grades, since no threshold reaches the line between them."""
    if levels > FEW_LEVELS:
        return dict(style)
    return {"marker": "o", **style, "markevery": list(range(1, points + 1)) if levels > 1 else []}


def draw_calibration(axes: "Axes", models: Sequence[Styled]) -> None:
    top = 0.0
    for predictions, style in models:
        groups = calibration_curve(predictions, 10 if len(models) == 1 else 5)
        axes.vlines(groups["score"], groups["low"], groups["high"], color=style["color"], alpha=0.5, lw=0.8)
        axes.plot(groups["score"], groups["share"], **{"marker": "o", **style, "markevery": 1}, clip_on=False)
        top = max(top, groups["score"].max(), groups["high"].max())
    axes.plot([0, 1], [0, 1], color="0.75", linewidth=0.7, zorder=1)
    axes.set(xlim=(0, min(1, top * 1.05)), ylim=(0, min(1, top * 1.05)))


def draw_decision_curve(axes: "Axes", models: Sequence[Styled]) -> None:
    """Draw net benefit up to three times the base rate, or 0.5: a higher risk is seldom predicted."""
    base_rate = (models[0][0]["label"] > 0).mean()
    last = min(0.99, max(0.5, 3 * base_rate) if base_rate > 0.1 else max(0.1, 5 * base_rate))
    curves = [(decision_curve(predictions), style) for predictions, style in models]
    for curve, style in curves:
        shown = curve[curve["threshold"] <= last]
        axes.plot(shown["threshold"], shown["net_benefit"], **style)
    everyone = curves[0][0]
    axes.plot(everyone["threshold"], everyone["treat_all"], color="0.75", lw=2.5, zorder=1, label="Treat all")
    axes.axhline(0, color="black", linewidth=0.6, zorder=1, label="Treat none")
    axes.set(xlim=(0, last), ylim=(-0.25 * base_rate, 1.05 * base_rate))
