"""Metrics, with the ROC, precision-recall, calibration and decision curves and the confusion matrix."""

from collections.abc import Iterator

import numpy as np
from sklearn.metrics import confusion_matrix, precision_recall_curve, roc_curve

from ctgexp.evaluation.external import ExternalTestbed
from ctgexp.evaluation.result import Result
from ctgexp.evaluation.stats.curves import decision_curve
from ctgexp.evaluation.stats.metrics import class_scores
from ctgexp.report.content import Plot, RunInfo, Section
from ctgexp.report.curves import draw_calibration, draw_decision_curve
from ctgexp.report.scorecard import ALL_TITLES, scorecard, with_interval
from ctgexp.report.style import BLUE, GREY, class_colour, label, legend, new_figure
from ctgexp.types import Floats, Mask

ORDER = 10
_MARGINS = 0.75, 0.15, 0.35, 0.7
_OUT_OF_FOLD = "Every score comes from a model that was fitted without it."
_IMPORTED = "The scores were made elsewhere. The baselines are fitted on ctgexp's folds."
_EXTERNAL = (
    "The saved model scored these records as it was, with its own threshold. The baselines are fitted "
    "on these same records, which favours them."
)


def section(run: RunInfo) -> Section:
    result, metrics = run.result, run.result.metrics
    text = _EXTERNAL if run.finished.is_external else _IMPORTED if run.kind == "import" else _OUT_OF_FOLD
    text += " Intervals are a bootstrap over records."
    if len(result.folds) > 1:
        text += (
            f" Fold by fold, the AUC is {metrics['auc_fold_mean']:.3f} ± {metrics['auc_fold_sd']:.3f} (SD)."
        )
    if len(result.testbed.outcomes.classes) > 2:
        text += " Metrics are means of each class against the rest, except accuracy."
    plots = [_roc(result), _precision_recall(result)]
    files = {}
    if "brier" in metrics:  # the scores are probabilities
        plots += [_calibration(result), _decision_curve(result)]
        files["decision_curve"] = decision_curve(result.predictions)
    plots += [_confusion(result)] if "accuracy" in metrics else []
    return Section("Performance", text, [scorecard(result, ALL_TITLES)], plots, files=files)


def _curves(result: Result, metric: str) -> Iterator[tuple[Mask, Floats, dict[str, object]]]:
    """Truth, score and line style: for each repeat of the model, and for signal loss alone."""
    classes = result.testbed.outcomes.classes
    for repeat, rows in result.predictions.groupby("repeat"):
        for c in range(len(classes)) if len(classes) > 2 else [1]:
            name = classes[c] if len(classes) > 2 else f"Model: {with_interval(result.metrics, metric)}"
            colour = class_colour(c, len(classes)) if len(classes) > 2 else BLUE
            style = {"color": colour, "alpha": 0.35} if repeat else {"color": colour, "label": name}
            yield rows["label"] == c, class_scores(rows)[:, c], dict(style)
    if len(classes) == 2:
        rows = result.baselines["signal_loss"].query("repeat == 0")
        name = f"Signal loss alone: {result.metrics[f'signal_loss/{metric}']:.3f}"
        yield rows["label"] == 1, rows["score"], {"color": GREY, "linewidth": 1, "label": name}


def _roc(result: Result) -> Plot:
    figure, axes = new_figure(margins=_MARGINS)
    for truth, score, style in _curves(result, "auc"):
        axes.plot(*roc_curve(truth, score)[:2], **style)
    axes.plot([0, 1], [0, 1], ":", color=GREY)
    label(axes, "ROC", "False positive rate", "Sensitivity")
    legend(axes, "lower right")
    pooled = "Pooled over the folds, one curve a repeat. " if len(result.folds) > 1 else ""
    return Plot("roc", figure, f"{pooled}The dotted line is chance.")


def _precision_recall(result: Result) -> Plot:
    figure, axes = new_figure(margins=_MARGINS)
    for truth, score, style in _curves(result, "pr_auc"):
        precision, recall, _ = precision_recall_curve(truth, score)
        axes.plot(recall[:-1], precision[:-1], drawstyle="steps-post", **style)
    axes.axhline(result.metrics["majority/pr_auc"], linestyle=":", color=GREY)
    axes.set_ylim(0, 1.02)
    label(axes, "Precision and recall", "Sensitivity (recall)", "PPV (precision)")
    legend(axes, "upper right")
    return Plot("precision_recall", figure, "The dotted line is the base rate, which guessing reaches.")


def _calibration(result: Result) -> Plot:
    figure, axes = new_figure(margins=_MARGINS)
    draw_calibration(axes, [(result.predictions, {"color": BLUE, "linestyle": ""})])
    label(axes, "Calibration", "Mean score", "Share of positives")
    caption = (
        "Equal groups by score, with 95% intervals. Scores that are probabilities lie on the line, with a "
        "slope of 1 and an intercept of 0. A lower slope means that they are too extreme, and a negative "
        "intercept that they are too high."
    )
    return Plot("calibration", figure, caption)


def _decision_curve(result: Result) -> Plot:
    figure, axes = new_figure(margins=_MARGINS)
    signal_loss = {"color": GREY, "linewidth": 1, "linestyle": "--", "label": "Signal loss alone"}
    model = {"color": BLUE, "label": "Model"}
    draw_decision_curve(axes, [(result.predictions, model), (result.baselines["signal_loss"], signal_loss)])
    label(axes, "Decision curve", "Threshold probability", "Net benefit")
    legend(axes, "upper right")
    caption = (
        "The true positives a record, less the false positives weighted by the threshold's odds. A model is "
        "of use at the thresholds where it lies above treating all and treating none."
    )
    return Plot("decision_curve", figure, caption)


def _confusion(result: Result) -> Plot:
    classes = result.testbed.outcomes.classes
    rows = result.predictions
    counts = confusion_matrix(rows["label"], rows["predicted"], labels=range(len(classes)))
    counts = counts / rows["repeat"].nunique()
    shares = counts / counts.sum(1, keepdims=True)
    figure, axes = new_figure(margins=_MARGINS)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        cell = f"{round(counts[row, column], 1):,g}\n{share:.0%}"
        axes.text(column, row, cell, ha="center", va="center", color="white" if share > 0.6 else "black")
    axes.set_xticks(range(len(classes)), classes, parse_math=False)
    axes.set_yticks(range(len(classes)), classes, parse_math=False, rotation=90, va="center")
    label(axes, "Confusion matrix", "Predicted", "True")
    caption = "At the threshold set inside each training fold; counts are means over repeats."
    if isinstance(result.testbed, ExternalTestbed):
        caption = "At the threshold that was saved with the model."
    return Plot("confusion", figure, caption)
