"""A recalibration's figures beside those of the model as it was, on its page and on the console."""

from collections.abc import Mapping

from ctgexp.evaluation.recalibration import UNCORRECTED, uncorrected_predictions
from ctgexp.report.content import Plot, RunInfo, Section, Table
from ctgexp.report.curves import draw_calibration, draw_decision_curve
from ctgexp.report.run_report import print_heading
from ctgexp.report.scorecard import ALL_TITLES, CALIBRATION_TITLES, with_interval
from ctgexp.report.style import BLUE, ORANGE, label, legend, new_figure
from ctgexp.system import console

ORDER = 9
_SHOWN = (*CALIBRATION_TITLES, "brier", "sensitivity", "specificity", "ppv", "npv", "auc")


def section(run: RunInfo) -> Section | None:
    if run.kind != "recalibration":
        return None
    metrics, before = run.result.metrics, uncorrected_predictions(run.result)
    curves = [(run.result.predictions, {"color": BLUE, "label": "Recalibrated"})]
    if f"{UNCORRECTED}/brier" in metrics:  # its scores were probabilities
        curves.insert(0, (before, {"color": ORANGE, "label": "Uncorrected"}))
    figure, (calibration, benefit) = new_figure(10, 4.2, 1, 2)
    draw_calibration(calibration, curves)
    label(calibration, "Calibration", "Mean score", "Share of positives")
    legend(calibration)
    draw_decision_curve(benefit, curves)
    label(benefit, "Decision curve", "Threshold probability", "Net benefit")
    legend(benefit, "upper right")
    caption = (
        "Left: equal groups by score, with 95% intervals. Right: the net benefit of acting on the score."
    )
    plot = Plot("recalibration", figure, caption, wide=True)
    text = " ".join(remarks(run))
    return Section("Recalibration", text, [beside(metrics)], [plot], files={UNCORRECTED: before})


def remarks(run: RunInfo) -> list[str]:
    metrics = run.result.metrics
    intercept, slope, threshold = (metrics[f"recalibration/{n}"] for n in ("intercept", "slope", "threshold"))
    return [
        f"The new model's logit is {intercept:z.3f} {'−' if slope < 0 else '+'} {abs(slope):.3f} × that of "
        f"{run.config['recalibrates']['name']}, and its threshold is {threshold:.3f}.",
        "The recalibrated figures are cross-validated. Recalibration cannot improve the order of the scores: "
        "its AUC differs only as each fold has a fit of its own.",
    ]


def beside(metrics: Mapping[str, float]) -> Table:
    rows = [
        [ALL_TITLES[name], with_interval(metrics, f"{UNCORRECTED}/{name}"), with_interval(metrics, name)]
        for name in _SHOWN
    ]
    return Table(["Per record", "Uncorrected (95% interval)", "Recalibrated"], rows)


def print_recalibration(run: RunInfo) -> None:
    print_heading(run)
    table = beside(run.result.metrics)
    console.show_table(table.header, table.rows)
    console.say("\n".join(remarks(run)))
    console.say(f"\nReport  {run.report}\nRun     {run.id}  (use it with `ctgexp predict {run.id[:8]} FILE`)")
