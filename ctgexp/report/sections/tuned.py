"""The settings that each fold chose for itself."""

from ctgexp.evaluation.fold_result import tuned_values
from ctgexp.report.content import RunInfo, Section, Table

ORDER = 38


def section(run: RunInfo) -> Section | None:
    folds, repeats = run.result.folds, run.result.testbed.repeats
    if not (tuned := tuned_values(folds)):
        return None
    rows = [
        [
            *([str(fold.split.repeat)] if repeats > 1 else []),
            fold.split.title or str(fold.split.fold),
            *(_cell(fold.findings.tuned.get(name, "–")) for name in tuned),
        ]
        for fold in folds
    ]
    text = (
        "Each was chosen in inner folds of the training side, so the test records had no say. Values that "
        "differ widely between folds mean that the data does not settle the choice."
    )
    return Section("Tuned settings", text, [Table([*(["Repeat"] * (repeats > 1)), "Fold", *tuned], rows)])


def _cell(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
