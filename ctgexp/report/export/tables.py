"""The five tables, as a paper prints them."""

from collections.abc import Callable
from itertools import groupby

import pandas as pd

from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, RESAMPLES, rarest_class
from ctgexp.report.characteristics import characteristics_table, field_title, signed
from ctgexp.report.comparison import difference_cells, seed_spread
from ctgexp.report.export.analysis import Analysis
from ctgexp.report.export.latex import Header, LatexTable, Row
from ctgexp.report.scorecard import ALL_TITLES, BASELINE_TITLES, with_interval

_BLOCKS = (
    ("auc", "pr_auc", "tpr_at_fpr15"),
    ("sensitivity", "specificity", "ppv"),
    ("brier", "calibration_slope", "calibration_intercept"),
)
_STEPS = {
    "assessed": "Records in the data",
    "excluded": " Excluded: {}",
    "included": "Included",
    "training only": " Used for training only",
    "scored": "Scored",
    "outcome": " {}",
}
_INTERVALS = f"In brackets, 95% intervals from {RESAMPLES:,} bootstrap draws."
NO_DATA = "The records themselves were not at hand."


def _results(analysis: Analysis, frame: pd.DataFrame) -> LatexTable:
    rows: list[Row] = []
    for block in _BLOCKS:
        rows.append(Header(["Model", *(ALL_TITLES[name] for name in block)]))
        for run, name in analysis.names.items():
            rows.append([name, *signed(with_interval(analysis.metrics[run], metric) for metric in block)])
        baseline = (with_interval(analysis.summary["metrics"], f"signal_loss/{metric}") for metric in block)
        rows.append([BASELINE_TITLES["signal_loss"], *signed(baseline)])
    counts = frame.groupby(["records", "positives"], sort=False)["name"]
    notes = [
        f"{'' if counts.ngroups == 1 else ', '.join(names) + ': '}{records:,} records, {positives:,} "
        "positive."
        for (records, positives), names in counts
    ]
    notes += [_INTERVALS, "A dash marks what is undefined or was not measured."]
    notes += ["PR AUC: average precision. FPR: false positive rate. PPV: positive predictive value."]
    classes = len(analysis.summary["classes"])
    if (rarest := min(rarest_class(run.predictions, classes) for run in analysis.names)) < FEWEST_OF_A_CLASS:
        notes.append(f"The rarest class has only {rarest} patients, so the intervals cannot be trusted.")
    if classes > 2:
        notes.append("Each metric is the mean of each class against the rest.")
    for run, name in analysis.names.items():
        if run.seeds:
            notes.append(f"{name}: the mean of {len(run.seeds)} seeds ({seed_spread(run)}).")
    return LatexTable(f"Performance: {analysis.title}.", rows, [*notes, *analysis.remarks()])


def _pairs(analysis: Analysis, frame: pd.DataFrame) -> LatexTable:
    names, pairs = analysis.names, analysis.ranking.pairs
    rows: list[Row] = [Header(["Models", "Difference in AUC", "p", "Records"])]
    for first, against in groupby(pairs, lambda pair: pair.a):
        rows.append([names[first]])
        for pair in against:
            cells = signed(difference_cells(pair))
            rows.append([f" minus {names[pair.b]}", *cells, f"{pair.difference.records:,}"])
    notes = [
        "Paired DeLong tests on the records that both models scored. The 95% intervals are for one pair; p "
        "is corrected for all pairs (Holm)."
    ]
    if not all(pair.difference.testable for pair in pairs):
        notes.append(f"Too few: under {FEWEST_OF_A_CLASS} patients in a class.")
    notes = notes if pairs else ["No two models could be compared on these folds."]
    caption = f"Paired differences: {analysis.title}."
    return LatexTable(caption, rows, [*notes, *analysis.ranking.unpaired, *analysis.remarks()])


def _cohort(analysis: Analysis, frame: pd.DataFrame) -> LatexTable:
    table, notes = characteristics_table(frame, analysis.summary["classes"])
    rows: list[Row] = [Header(table.header), *table.rows]
    notes += [NO_DATA] * (analysis.fields is None)
    return LatexTable(
        f"The records by outcome: {analysis.title}.", rows, [*notes, *analysis.warnings.values()]
    )


def _flow(analysis: Analysis, frame: pd.DataFrame) -> LatexTable:
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for name, steps in frame.groupby("name", sort=False):
        lines = tuple(
            (_STEPS[s["step"]].format(s["detail"]), f"{s['records']:,}") for s in steps.to_dict("records")
        )
        alike.setdefault(lines, []).append(str(name))
    rows: list[Row] = [Header(["", "Records"])]
    for lines, names in alike.items():
        rows += [*([name] for name in names if len(alike) > 1), *lines]
    return LatexTable(f"The flow of records: {analysis.title}.", rows, list(analysis.warnings.values()))


def _subgroups(analysis: Analysis, frame: pd.DataFrame) -> LatexTable:
    shown = ("auc", "sensitivity", "specificity")
    rows: list[Row] = [Header(["Group", "Records", "Positives", *(ALL_TITLES[name] for name in shown)])]
    for (name, field), groups in frame.groupby(["name", "field"], sort=False):
        rows.append([f"{name}, by {field_title(str(field))}"])
        for _, group in groups.iterrows():
            known = group.dropna().to_dict()
            cells = (
                [known["note"], "", ""] if "note" in known else [with_interval(known, m, 2) for m in shown]
            )
            rows.append([f" {known['group']}", f"{known['records']:,}", f"{known['positives']:,}", *cells])
    notes = [
        _INTERVALS,
        f"A group needs {FEWEST_OF_A_CLASS} patients of each class. The models and thresholds are those of "
        "the whole cohort. No difference between groups is tested.",
    ]
    notes = [NO_DATA] if analysis.fields is None else notes
    return LatexTable(f"Subgroups: {analysis.title}.", rows, [*notes, *analysis.remarks()])


PRINTED: dict[str, Callable[[Analysis, pd.DataFrame], LatexTable]] = {
    "flow": _flow,
    "cohort": _cohort,
    "results": _results,
    "pairs": _pairs,
    "subgroups": _subgroups,
}
