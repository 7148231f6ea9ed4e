"""Where a run stands among the references of its task."""

from typing import Any

import pandas as pd

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.references import index, read_reference
from ctgexp.evaluation.stats.paired import holm, paired_difference
from ctgexp.evaluation.tasks import Task

_TIE = 1e-4


def standing(run: FinishedRun, task: Task, labels: pd.Series) -> dict[str, Any]:
    """Rank a run by AUC, and test it against each reference. `delta` is the run's AUC minus the other's."""
    pairs: list[dict[str, Any]] = []
    for name in index(task.name):
        other = read_reference(task, name, labels)
        gap = paired_difference(run.predictions, other.predictions)
        figures = {"delta": gap.delta, "low": gap.low, "high": gap.high, "p_uncorrected": gap.p}
        pairs.append(
            {"reference": name, "reference_auc": other.metrics["auc"], **figures, "records": gap.records}
        )
    for pair, p in zip(pairs, holm([pair["p_uncorrected"] for pair in pairs]), strict=True):
        pair["p"] = p
    auc = {key: run.metrics[key] for key in ("auc", "auc_low", "auc_high")}
    return {
        "task": task.name,
        "title": task.title,
        "name": run.name,
        "run_id": run.id,
        **auc,
        # By the paired difference, so that leaving out hard records buys no rank. Scores are stored rounded.
        "rank": 1 + sum(pair["delta"] < -_TIE for pair in pairs),
        "of": 1 + len(pairs),
        "records": int(run.predictions["record"].nunique()),
        "task_records": len(labels),
        "notices": run.summary["notices"],
        "pairs": sorted(pairs, key=lambda pair: pair["delta"]),
    }
