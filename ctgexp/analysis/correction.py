"""Today's intervals and notices for a run that an earlier release stored, from its predictions."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from ctgexp.evaluation.caveats import (
    BALANCED,
    INFLATION,
    at_real_thresholds,
    prediction_notices,
    reported_metrics,
    undersampling_notice,
)
from ctgexp.evaluation.sites import site_metrics
from ctgexp.evaluation.stats.metrics import applicable
from ctgexp.learners.base import NOT_PROBABILITIES
from ctgexp.types import Notice

_ANOMALY_SCORES = Notice(
    NOT_PROBABILITIES, "A GAN's scores rank records by anomaly, and are no probabilities."
)


def corrected(
    summary: dict[str, Any], predictions: pd.DataFrame, config: Mapping[str, Any], exclusions: Collection[str]
) -> dict[str, Any]:
    """Bring a summary up to date. Its estimates stay as they are, and so do its files."""
    stored = summary["metrics"]
    if INFLATION in stored:
        return summary
    found = prediction_notices(predictions)
    found += [_ANOMALY_SCORES] if _is_gan(config, stored) else []
    found += [undersampling_notice(stored)] if BALANCED in exclusions else []
    texts = summary["notices"] | {n.tag: n.text for n in found if n.tag not in summary["notices"]}
    notices = [Notice(*notice) for notice in texts.items()]
    metrics = at_real_thresholds(applicable(stored, notices), predictions)
    today = reported_metrics(predictions, notices)
    if "unseen/auc" in stored and "in_training" in predictions:
        unseen = predictions[predictions["in_training"].astype(str) != "True"]
        today |= {f"unseen/{name}": value for name, value in reported_metrics(unseen, notices).items()}
    metrics |= {
        key: value for key, value in today.items() if key in metrics and key.endswith(("_low", "_high"))
    }
    metrics |= site_metrics(predictions, len(summary.get("fold_titles", ())), notices)
    return summary | {"notices": texts, "metrics": metrics | {INFLATION: today[INFLATION]}}


def _is_gan(config: Mapping[str, Any], metrics: Mapping[str, float]) -> bool:
    model = config.get("model")
    return "fid" in metrics or (isinstance(model, Mapping) and str(model.get("_target_")).endswith(".AnoGan"))
