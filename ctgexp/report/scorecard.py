"""The headline and the table of metrics, which the console and the report share."""

from collections.abc import Iterable, Mapping

from ctgexp.evaluation.result import Result
from ctgexp.evaluation.testbed import Testbed
from ctgexp.report.content import Table

TITLES = {
    "auc": "AUC",
    "pr_auc": "PR AUC",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "balanced_accuracy": "Balanced accuracy",
    "accuracy": "Accuracy",
    "brier": "Brier score",
    "ppv": "PPV",
    "npv": "NPV",
    "f1": "F1",
} | {f"tpr_at_fpr{percent:02d}": f"Sensitivity at {percent}% FPR" for percent in (5, 10, 15, 20)}
# Neither more nor less of these is better, so they are not among the metrics that a search may aim at.
CALIBRATION_TITLES = {
    "calibration_slope": "Calibration slope",
    "calibration_intercept": "Calibration intercept",
}
ALL_TITLES = TITLES | CALIBRATION_TITLES
MAIN_METRICS = tuple(TITLES)[:7]
BASELINE_TITLES = {"majority": "Majority class", "signal_loss": "Signal loss alone"}
_REFERENCES = ("_untrained", "_floor")  # of a GAN's image quality: its own section of the report has them


def headline(testbed: Testbed) -> str:
    labels = [label for _, label in testbed.included]
    excluded = f", {len(testbed.excluded):,} excluded" if testbed.excluded else ""
    return (
        f"{testbed.cohort.name}: {len(labels):,} records{excluded}; {sum(map(bool, labels)):,} positive for "
        f"{testbed.target.description}; {testbed.protocol.description}"
    )


def with_interval(metrics: Mapping[str, float], name: str, digits: int = 3) -> str:
    if name not in metrics:
        return "–"
    signed = name.endswith(tuple(CALIBRATION_TITLES))
    form = f"z.{2 if signed else digits}f"
    if f"{name}_low" not in metrics:
        return f"{metrics[name]:{form}}"
    low, high = (f"{metrics[f'{name}_{end}']:{form}}" for end in ("low", "high"))
    return f"{metrics[name]:{form}} ({low}{' to ' if signed else '–'}{high})"


def scorecard(result: Result, names: Iterable[str]) -> Table:
    """The named metrics beside the baselines, and then any that the learner measured itself."""
    measured = dict.fromkeys(name for fold in result.folds for name in fold.findings.metrics)
    unit = "Per image (records leak)" if result.testbed.protocol.leaky else "Per record"
    columns = ["", *(f"{rule}/" for rule in result.baselines)]
    rows = [
        [ALL_TITLES.get(name, name), *(with_interval(result.metrics, column + name) for column in columns)]
        for name in [*names, *(name for name in measured if not name.endswith(_REFERENCES))]
    ]
    return Table([unit, "Model (95% interval)", *(BASELINE_TITLES[rule] for rule in result.baselines)], rows)
