"""The order of the charts in MLflow's Model metrics tab."""

from collections.abc import Mapping

# The tab makes a section of each prefix, sorts them, and puts the keys without a prefix last. So it would
# open on `majority/`, with charts that are titled just "accuracy" and "auc".
_FIRST_SECTION = "evaluated_model"
_REPEATED = (
    *("accuracy", "auc", "balanced_accuracy", "brier", "calibration_intercept", "calibration_slope"),
    *("pr_auc", "sensitivity", "specificity"),
)


def with_model_first(metrics: Mapping[str, float]) -> dict[str, float]:
    """Repeat the model's main metrics in a section that precedes those of the baselines."""
    if not any("/" in name for name in metrics):
        return dict(metrics)
    return {**metrics, **{f"{_FIRST_SECTION}/{name}": metrics[name] for name in _REPEATED if name in metrics}}
