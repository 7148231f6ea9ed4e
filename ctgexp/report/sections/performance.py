"""Metrics, with the ROC, precision-recall, calibration and decision curves and the confusion matrix."""

from collections.abc import Iterator

import numpy as np
from sklearn.metrics import confusion_matrix

from ctgexp.evaluation.caveats import UNDERSAMPLED
from ctgexp.evaluation.external import ExternalTestbed
from ctgexp.evaluation.result import Result
from ctgexp.evaluation.stats.curves import decision_curve
from ctgexp.evaluation.stats.metrics import class_scores
from ctgexp.evaluation.stats.wording import interval_note
from ctgexp.report.content import Plot, RunInfo, Section
from ctgexp.report.curves import (
    Styled,
    draw_calibration,
    draw_decision_curve,
    draw_precision_recall,
    draw_roc,
)
from ctgexp.report.scorecard import ALL_TITLES, scorecard, with_interval
from ctgexp.report.style import BLUE, GREY, class_colour, label, legend, mark_balanced, new_figure

ORDER = 10
_MARGINS = 0.75, 0.15, 0.35, 0.7
_OF_PREVALENCE = ("precision_recall", "calibration", "decision_curve")  # plots
_OUT_OF_FOLD = "Every score comes from a model that was fitted without it."
_OF_A_KIND = {
    "import": "The scores were made elsewhere. The baselines are fitted on ctgexp's folds.",
    "recalibration": "Each record is scored by the saved model, and corrected by a recalibration that was "
    "fitted without its patient.",
}
_EXTERNAL = (
    "The saved model scored these records as it was, with its own threshold. The baselines are fitted "
    "on these same records, which favours them."
)


def section(run: RunInfo) -> Section:
    result, metrics = run.result, run.result.metrics
    text = _EXTERNAL if run.finished.is_external else _OF_A_KIND.get(run.kind, _OUT_OF_FOLD)
    text += f" {interval_note(result.predictions)}"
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
    if UNDERSAMPLED in run.summary["notices"]:
        for plot in (plot for plot in plots if plot.name in _OF_PREVALENCE):
            mark_balanced(plot.figure)
    return Section("Performance", text, [scorecard(result, ALL_TITLES)], plots, files=files)


def _curves(result: Result, metric: str) -> Iterator[Styled]:
    """Yield the model's predictions with a style, class by class beyond two, and those of signal loss."""
    classes, rows = result.testbed.outcomes.classes, result.predictions
    if len(classes) == 2:
        yield rows, {"color": BLUE, "label": f"Model: {with_interval(result.metrics, metric)}"}
        name = f"Signal loss alone: {result.metrics[f'signal_loss/{metric}']:.3f}"
        yield result.baselines["signal_loss"], {"color": GREY, "linewidth": 1, "label": name}
        return
    for c, name in enumerate(classes):
        against_rest = rows.assign(label=(rows["label"] == c).astype(int), score=class_scores(rows)[:, c])
        yield against_rest, {"color": class_colour(c, len(classes)), "label": name}


def _roc(result: Result) -> Plot:
    figure, axes = new_figure(margins=_MARGINS)
    draw_roc(axes, list(_curves(result, "auc")))
    label(axes, "ROC", "False positive rate", "Sensitivity")
    legend(axes, "lower right")
    pooled = "Pooled over the folds, and averaged over the repeats." if len(result.folds) > 1 else ""
    return Plot("roc", figure, pooled or "Of the test records.")


def _precision_recall(result: Result) -> Plot:
    figure, axes = new_figure(margins=_MARGINS)
    draw_precision_recall(axes, list(_curves(result, "pr_auc")))
    label(axes, "Precision and recall", "Sensitivity (recall)", "PPV (precision)")
    legend(axes, "lower right" if (result.predictions["label"] > 0).mean() > 0.35 else "upper right")
    return Plot("precision_recall", figure, "Chance is the base rate, which guessing reaches.")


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
