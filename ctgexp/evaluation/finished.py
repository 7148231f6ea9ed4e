"""A finished run, read back from its artifacts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ctgexp.errors import InputError
from ctgexp.system.storage import read_predictions, read_versioned

_COLUMNS = ["record", "repeat", "label", "score", "patient"]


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
        except (OSError, ValueError, KeyError) as error:
            raise InputError(
                f"{predictions} is missing or damaged ({error}). Restore it from a copy."
            ) from error
        return run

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
