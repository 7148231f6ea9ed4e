"""The section on the recordings of a validation that the model had already seen."""

from ctgexp.report.content import RunInfo, Section, Table
from ctgexp.report.scorecard import MAIN_METRICS, TITLES, with_interval

ORDER = 12


def section(run: RunInfo) -> Section | None:
    rows, metrics = run.result.predictions, run.result.metrics
    if "in_training" not in rows or not rows["in_training"].any():
        return None
    rows = rows.drop_duplicates("record")
    seen = rows.loc[rows["in_training"], "record"]
    tables = [Table(["Record"], [[record] for record in seen], folded=f"The {len(seen):,} recordings")]
    if "unseen/auc" in metrics:
        header = ["Per record", f"The other {len(rows) - len(seen):,}", f"All {len(rows):,}"]
        lines = [
            [TITLES[name], with_interval(metrics, f"unseen/{name}"), with_interval(metrics, name)]
            for name in MAIN_METRICS
        ]
        tables.insert(0, Table(header, lines))
    text = (
        f"{len(seen):,} recordings are among those that the model was trained on, or copies of them: in "
        "another file format, rounded, trimmed or without contractions. A copy that was resampled or "
        "filtered is not recognised, and a model from release 0.1.0 recognises only exact copies."
    )
    return Section("Overlap with the training data", text, tables)
