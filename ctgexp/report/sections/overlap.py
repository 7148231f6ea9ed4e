"""The section on the recordings of a validation that the model had already seen."""

from ctgexp.report.content import RunInfo, Section, Table
from ctgexp.report.scorecard import MAIN_METRICS, TITLES, with_interval

ORDER = 12


def section(run: RunInfo) -> Section | None:
    rows, metrics = run.result.predictions, run.result.metrics
    if "in_training" not in rows or not rows["in_training"].any():
        return None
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
        f"{len(seen):,} recordings have the same signals as one the model was trained on, whatever their "
        "id or file format. A copy that was trimmed or lost its contractions is not recognised."
    )
    return Section("Overlap with the training data", text, tables)
