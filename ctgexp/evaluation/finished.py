"""A finished run, read back from its artifacts."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ctgexp.errors import InputError
from ctgexp.evaluation.metrics import measure
from ctgexp.system.storage import fingerprint, read_predictions, read_versioned

_COLUMNS = ["record", "repeat", "label", "score", "patient"]
_RECOMPUTED = ("auc", "pr_auc", "brier", "accuracy")


def predictions_fingerprint(predictions: pd.DataFrame) -> str:
    """It changes with any record's fold, label or score, and not with the order of the rows."""
    rows = predictions[["record", "repeat", "fold", "label", "score"]].round(9)
    return fingerprint(sorted(rows.to_numpy().tolist()))


@dataclass(frozen=True, eq=False)
class FinishedRun:
    summary: dict[str, Any]
    predictions: pd.DataFrame

    @classmethod
    def read(cls, summary: Path, predictions: Path | None = None) -> "FinishedRun":
        """From a `summary.json`, and the `predictions.csv` that is beside it unless it is given."""
        content, predictions = read_versioned(summary), predictions or summary.with_name("predictions.csv")
        try:
            run = cls(content, read_predictions(predictions))
            if run.predictions[_COLUMNS].empty:
                raise ValueError("it has no rows")
            mismatch = run._mismatch()
        except (OSError, ValueError, KeyError) as error:
            raise InputError(
                f"{predictions} is missing or damaged ({error}). Restore it from a copy."
            ) from error
        if mismatch:
            raise InputError(
                f"{predictions} no longer matches {summary.name}: {mismatch}. Restore both from the same "
                "run, or score changed predictions with `ctgexp evaluate FILE`."
            )
        return run

    def _mismatch(self) -> str | None:
        measured = measure(self.predictions)
        for name in _RECOMPUTED:
            value = measured.get(name, math.nan)
            if name in self.metrics and not math.isclose(value, self.metrics[name], abs_tol=1e-8):
                return f"it gives {name} {value:.4f}, and the summary says {self.metrics[name]:.4f}"
        stored = self.summary.get("predictions_fingerprint")  # the first release wrote none
        if stored and stored != predictions_fingerprint(self.predictions):
            return "its records, folds or scores were changed"
        return None

    @property
    def id(self) -> str:
        return self.summary["run_id"]

    @property
    def name(self) -> str:
        return self.summary["name"]

    @property
    def metrics(self) -> dict[str, float]:
        return self.summary["metrics"]

    @property
    def setting(self) -> dict[str, str]:
        """What runs must share to be ranked together, from the coarsest to the finest."""
        summary, provenance = self.summary, self.summary["provenance"]
        shuffled = ", shuffled" if "shuffled" in summary["notices"] else ""
        return {
            "data": f"{summary['dataset']} [{provenance['fingerprint.data'][:6]}]",
            "target": summary["target"] + shuffled,
            "protocol": summary["protocol"],
            "folds": provenance["fingerprint.folds"],
        }
