"""The headline and the table of metrics, which the console and the report share."""

from collections.abc import Iterable, Mapping

from ctgexp.analysis.finished import FinishedRun
from ctgexp.evaluation.caveats import UNDERSAMPLED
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
MEASUREMENT_TITLES = {"mae": "Mean absolute error", "mean/mae": "  predicting the mean", "r2": "R²"}
MAIN_METRICS = tuple(TITLES)[:7]
BASELINE_TITLES = {"majority": "Majority class", "signal_loss": "Signal loss alone"}
_OF_PREVALENCE = ("pr_auc", "accuracy", "brier", "ppv", "npv", "f1", *CALIBRATION_TITLES)
_SIGNED = (*CALIBRATION_TITLES, "r2")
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
    signed = name.endswith(_SIGNED)
    form = f"z.{2 if signed else digits}f"
    if f"{name}_low" not in metrics:
        return f"{metrics[name]:{form}}"
    low, high = (f"{metrics[f'{name}_{end}']:{form}}" for end in ("low", "high"))
    return f"{metrics[name]:{form}} ({low}{' to ' if signed else '–'}{high})"


def scorecard(result: Result, names: Iterable[str]) -> Table:
    """Tabulate the named metrics beside the baselines, then those of the measurement and the learner."""
    measured = dict.fromkeys(name for fold in result.folds for name in fold.findings.metrics)
    unit = "Per image (records leak)" if result.testbed.protocol.leaky else "Per record"
    titles = {name: ALL_TITLES.get(name, name) for name in names}
    if any(notice.tag == UNDERSAMPLED for notice in result.notices):
        titles |= {
            name: f"{title} (balanced sample)" for name, title in titles.items() if name in _OF_PREVALENCE
        }
    if "mae" in result.metrics:
        titles |= MEASUREMENT_TITLES | {"mae": f"Mean absolute error of {result.testbed.target.fields[0]}"}
    titles |= {name: name for name in measured if not name.endswith(_REFERENCES) and name not in titles}
    columns = ["", *(f"{rule}/" for rule in result.baselines)]
    rows = [
        [title, *(with_interval(result.metrics, column + name) for column in columns)]
        for name, title in titles.items()
    ]
    return Table([unit, "Model (95% interval)", *(BASELINE_TITLES[rule] for rule in result.baselines)], rows)


def site_scorecard(run: FinishedRun, names: Iterable[str] = ()) -> Table:
    """Tabulate each held-out site, and then the pooled figures. By default it has all their metrics."""
    sites, titles = run.sites(), ALL_TITLES | MEASUREMENT_TITLES
    names = [name for name in names or sites if name in titles and name in run.metrics]
    counts = {"records": sites["records"].sum(), "positives": sites["positives"].sum()}
    each = [row.dropna().to_dict() for _, row in sites.iterrows()]
    rows = [
        [
            row["site"] + (f" ({row['note']})" if row["note"] else ""),
            f"{row['positives']:,}/{row['records']:,}",
            *(with_interval(row, name, 2) for name in names),
        ]
        for row in [*each, {"site": "Pooled", "note": "", **counts, **run.metrics}]
    ]
    return Table(["Held out", "Positives", *(titles[name] for name in names)], rows)
