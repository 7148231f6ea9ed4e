"""The figures of each site that `cv=groups` held out, beside the pooled ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ctgexp.evaluation.caveats import reported_metrics
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, class_scores, rarest_class
from ctgexp.types import Notice

_OF_ANY_SITE = ("sensitivity", "specificity", "mae")  # each needs one class at most
_METRICS = ("auc", *_OF_ANY_SITE[:2], "calibration_slope", "calibration_intercept", "mae")
_FIGURES = [f"{name}{end}" for name in _METRICS for end in ("", "_low", "_high")]
SITES = ["site", "records", "positives", *_FIGURES, "note"]


def site_metrics(predictions: pd.DataFrame, sites: int, notices: Sequence[Notice]) -> dict[str, float]:
    """Measure each site as `site_N/NAME`, where N is its fold."""
    classes = class_scores(predictions).shape[1]
    found: dict[str, float] = {}
    for fold in range(sites):
        rows = predictions[predictions["fold"] == fold]
        names = _METRICS if rarest_class(rows, classes) else _OF_ANY_SITE if classes == 2 else ("mae",)
        metrics = reported_metrics(rows, notices)
        found |= {
            f"site_{fold}/{key}": metrics[key] for key in _FIGURES if key in metrics and key.startswith(names)
        }
    return found


def site_table(
    predictions: pd.DataFrame, titles: Sequence[str], metrics: Mapping[str, float]
) -> pd.DataFrame:
    """Tabulate a run's `site_N/NAME` with each site's counts, and a note where it has too few of a class."""
    table: list[dict[str, Any]] = []
    for fold, title in enumerate(titles):
        rows = predictions[predictions["fold"] == fold]
        labels = rows.drop_duplicates("record")["label"]
        figures = {key: metrics.get(f"site_{fold}/{key}", float("nan")) for key in _FIGURES}
        counts = {"site": title, "records": len(labels), "positives": int((labels > 0).sum())}
        table.append(counts | figures | {"note": _note(rows)})
    return pd.DataFrame(table, columns=SITES)


def _note(rows: pd.DataFrame) -> str:
    classes = class_scores(rows).shape[1]
    if rarest := rarest_class(rows, classes):
        return f"only {rarest} of a class" if rarest < FEWEST_OF_A_CLASS else ""
    return "one class, so no AUC" if rows["label"].nunique() == 1 else "a class is missing, so no AUC"
