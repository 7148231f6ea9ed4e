"""The tables, as a paper prints them."""

from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any

import pandas as pd

from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, rarest_class
from ctgexp.evaluation.stats.wording import interval_note, paired_test_name
from ctgexp.report.characteristics import characteristics_table, field_title, level_title, signed
from ctgexp.report.comparison import difference_cells, seed_spread
from ctgexp.report.export.analysis import Analysis
from ctgexp.report.export.latex import Header, PrintedTable, Row
from ctgexp.report.raters import raters_table, raters_verdict
from ctgexp.report.scorecard import ALL_TITLES, BASELINE_TITLES, site_scorecard, with_interval

_BLOCKS = (
    ("auc", "pr_auc", "tpr_at_fpr15"),
    ("sensitivity", "specificity", "ppv"),
    ("brier", "calibration_slope", "calibration_intercept"),
)
_STEPS = {
    "assessed": "Records in the data",
    "excluded": " Excluded: {}",
    "included": "Included",
    "tested only": " Left out of training, but tested",
    "training only": " Used for training only",
    "scored": "Scored",
    "outcome": " {}",
}
_OF_A_SITE = ("auc", "sensitivity", "specificity", "calibration_intercept")
NO_DATA = "The records themselves were not at hand."


def _intervals(analysis: Analysis) -> str:
    return interval_note(*(run.predictions for run in analysis.names))


def _results(analysis: Analysis, frame: pd.DataFrame) -> PrintedTable:
    rows: list[Row] = []
    for block in _BLOCKS:
        rows.append(Header(["Model", *(ALL_TITLES[name] for name in block)]))
        for run, name in analysis.names.items():
            rows.append([name, *signed(with_interval(analysis.metrics[run], metric) for metric in block)])
            if run.kind == "recalibration":
                before = (with_interval(run.metrics, f"uncorrected/{metric}") for metric in block)
                rows.append([" before recalibration", *signed(before)])
        baseline = (with_interval(analysis.summary["metrics"], f"signal_loss/{metric}") for metric in block)
        rows.append([BASELINE_TITLES["signal_loss"], *signed(baseline)])
    if measured := {run: name for run, name in analysis.names.items() if "mae" in run.metrics}:
        rows.append(Header(["Model", "Mean absolute error", "Of predicting the mean", "R²"]))
        for run, name in measured.items():
            rows.append([name, *signed(with_interval(run.metrics, key) for key in ("mae", "mean/mae", "r2"))])
    counts = frame.groupby(["records", "positives"], sort=False)["name"]
    notes = [
        f"{'' if counts.ngroups == 1 else ', '.join(names) + ': '}{records:,} records, {positives:,} "
        "positive."
        for (records, positives), names in counts
    ]
    notes += [_intervals(analysis), "A dash marks what is undefined or was not measured."]
    notes += ["PR AUC: average precision. FPR: false positive rate. PPV: positive predictive value."]
    classes = len(analysis.summary["classes"])
    if (rarest := min(rarest_class(run.predictions, classes) for run in analysis.names)) < FEWEST_OF_A_CLASS:
        notes.append(f"The rarest class has only {rarest} patients, so the intervals cannot be trusted.")
    if classes > 2:
        notes.append("Each metric is the mean of each class against the rest.")
    for run, name in analysis.names.items():
        if run.seeds:
            notes.append(f"{name}: the mean of {len(run.seeds)} seeds ({seed_spread(run)}).")
    return PrintedTable(f"Performance: {analysis.title}.", rows, [*notes, *analysis.remarks()])


def _pairs(analysis: Analysis, frame: pd.DataFrame) -> PrintedTable:
    names, pairs = analysis.names, analysis.ranking.pairs
    rows: list[Row] = [Header(["Models", "Difference in AUC", "p", "Records"])]
    for first, against in groupby(pairs, lambda pair: pair.a):
        rows.append([names[first]])
        for pair in against:
            cells = signed(difference_cells(pair))
            rows.append([f" minus {names[pair.b]}", *cells, f"{pair.difference.records:,}"])
    notes = [
        f"{paired_test_name(*(run.predictions for run in names))}, on the records that both models scored.",
        "The 95% intervals are for one pair; p is corrected for all pairs (Holm).",
    ]
    if not all(pair.difference.testable for pair in pairs):
        notes.append(f"Too few: under {FEWEST_OF_A_CLASS} patients in a class.")
    notes = notes if pairs else ["No two models could be compared on these folds."]
    caption = f"Paired differences: {analysis.title}."
    return PrintedTable(caption, rows, [*notes, *analysis.ranking.unpaired, *analysis.remarks()])


def _cohort(analysis: Analysis, frame: pd.DataFrame) -> PrintedTable:
    table, notes = characteristics_table(frame, analysis.summary["classes"], analysis.summary["dataset"])
    rows: list[Row] = [Header(table.header), *table.rows]
    notes += [NO_DATA] * (analysis.fields is None)
    return PrintedTable(
        f"The records by outcome: {analysis.title}.", rows, [*notes, *analysis.warnings.values()]
    )


def alike_flows(frame: pd.DataFrame) -> list[tuple[list[str], list[dict[str, Any]]]]:
    """List each distinct flow, with the names of the runs that have it."""
    alike: dict[str, tuple[list[str], list[dict[str, Any]]]] = {}
    for name, table in frame.groupby("name", sort=False):
        steps = table.drop(columns="name").to_dict("records")
        alike.setdefault(str(steps), ([], steps))[0].append(str(name))
    return list(alike.values())


def by_outcome(step: Mapping[str, Any]) -> str:
    """Word how many of a step's records are adverse, if any outcome is known."""
    unknown = f", {step['unknown_outcome']:,} unknown" * bool(step["unknown_outcome"])
    return f" ({step['positives']:,} adverse{unknown})" * (step["unknown_outcome"] < step["records"])


def _flow(analysis: Analysis, frame: pd.DataFrame) -> PrintedTable:
    alike = alike_flows(frame)
    rows: list[Row] = [Header(["", "Records", "Adverse", "Outcome unknown"])]
    for names, steps in alike:
        rows += [[name] for name in names if len(alike) > 1]
        for step in steps:
            counts = (f"{step[key]:,}" for key in ("records", "positives", "unknown_outcome"))
            rows.append([_STEPS[step["step"]].format(step["detail"]), *counts])
    return PrintedTable(f"The flow of records: {analysis.title}.", rows, list(analysis.warnings.values()))


def _subgroups(analysis: Analysis, frame: pd.DataFrame) -> PrintedTable:
    shown = ("auc", "sensitivity", "specificity")
    rows: list[Row] = [Header(["Group", "Records", "Positives", *(ALL_TITLES[name] for name in shown)])]
    for (name, field), groups in frame.groupby(["name", "field"], sort=False):
        rows.append([f"{name}, by {field_title(str(field))}"])
        for _, group in groups.iterrows():
            known = group.dropna().to_dict()
            cells = (
                [known["note"], "", ""] if "note" in known else [with_interval(known, m, 2) for m in shown]
            )
            level = level_title(str(field), known["group"], analysis.summary["dataset"])
            rows.append([f" {level}", f"{known['records']:,}", f"{known['positives']:,}", *cells])
    notes = [
        _intervals(analysis),
        f"A group needs {FEWEST_OF_A_CLASS} patients of each class. The models and thresholds are those of "
        "the whole cohort. No difference between groups is tested.",
    ]
    notes = [NO_DATA] if analysis.fields is None else notes
    return PrintedTable(f"Subgroups: {analysis.title}.", rows, [*notes, *analysis.remarks()])


def _sites(analysis: Analysis, frame: pd.DataFrame) -> PrintedTable:
    shown = [name for name in _OF_A_SITE if all(name in run.metrics for run in analysis.names)]
    tables = {name: site_scorecard(run, shown) for run, name in analysis.names.items()}
    rows: list[Row] = [Header(next(iter(tables.values())).header)]
    for name, table in tables.items():
        rows += [[name], *([f" {row[0]}", *signed(row[1:])] for row in table.rows)]
    notes = ["Positives: adverse records / all records.", _intervals(analysis), *analysis.remarks()]
    return PrintedTable(f"Each held-out group: {analysis.title}.", rows, notes)


def _raters(analysis: Analysis, frame: pd.DataFrame) -> PrintedTable:
    rows: list[Row] = [Header(raters_table(analysis.raters[0]).header)]
    notes = ["Each model's sensitivity is taken at the rater's specificity."]
    for found in analysis.raters:
        name = analysis.names[found.run]
        rows += [[name], *([f" {row[0]}", *signed(row[1:])] for row in raters_table(found).rows)]
        notes.append(f"{name}: {' '.join(raters_verdict(found))}")
    caption = f"Against {analysis.raters[0].raters.title}: {analysis.title}."
    return PrintedTable(caption, rows, [*notes, analysis.raters[0].raters.caveat, *analysis.remarks()])


OPTIONAL = ("sites", "raters")  # they are printed only where they have rows
PRINTED: dict[str, Callable[[Analysis, pd.DataFrame], PrintedTable]] = {
    "flow": _flow,
    "cohort": _cohort,
    "results": _results,
    "pairs": _pairs,
    "subgroups": _subgroups,
    "sites": _sites,
    "raters": _raters,
}
