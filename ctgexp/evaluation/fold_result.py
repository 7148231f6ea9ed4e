"""What one fold gave, and its file, from which a resumed run reads it back."""

import json
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.evaluation.folds import Split
from ctgexp.evaluation.predictions import prediction_table
from ctgexp.evaluation.stats.metrics import applicable, measure
from ctgexp.evaluation.testbed import Testbed
from ctgexp.learners.base import Findings, History
from ctgexp.system.console import note
from ctgexp.system.storage import FORMAT, atomic
from ctgexp.types import Floats, Notice

_RESULT = "result.npz"
_VALUES = "predicted_values"
_DAMAGE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)


@dataclass(frozen=True)
class FoldResult:
    split: Split
    scores: Floats  # (test samples, classes), before pooling
    cutoffs: Floats
    predictions: pd.DataFrame
    history: History
    findings: Findings
    model: Path  # what the learner saved
    predicted_values: Floats | None = None  # (test samples,), in the measurement's units

    @property
    def metrics(self) -> dict[str, float]:
        return applicable(measure(self.predictions), self.findings.notices) | self.findings.metrics


def tuned_values(folds: Sequence[FoldResult]) -> dict[str, list[Any]]:
    """List what each fold chose for each tuned parameter; None where a fold made no such choice."""
    names = dict.fromkeys(name for fold in folds for name in fold.findings.tuned)
    return {name: [fold.findings.tuned.get(name) for fold in folds] for name in names}


def finished_without_values(folder: Path) -> bool:
    """Tell whether this fold is finished and predicts no measurement, as in a run of an earlier release."""
    with suppress(*_DAMAGE), zipfile.ZipFile(folder / _RESULT) as archive:
        return f"{_VALUES}.npy" not in archive.namelist()
    return False


def write_fold(fold: FoldResult, folder: Path) -> None:
    rest = {
        "format": FORMAT,
        "history": fold.history,
        "metrics": fold.findings.metrics,
        "notices": [asdict(notice) for notice in fold.findings.notices],
        "tuned": fold.findings.tuned,
    }
    found: dict[str, Any] = {f"found/{name}": array for name, array in fold.findings.arrays.items()}
    if fold.predicted_values is not None:
        found[_VALUES] = fold.predicted_values
    with atomic(folder / _RESULT) as draft:
        np.savez(
            draft, scores=fold.scores, cutoffs=fold.cutoffs, rest=json.dumps(rest, default=float), **found
        )


def read_fold(testbed: Testbed, split: Split, folder: Path) -> FoldResult | None:
    if not ((folder / _RESULT).exists() and (folder / "model").is_dir()):
        return None
    try:
        with (folder / _RESULT).open("rb") as file:
            arrays = dict(np.load(file, allow_pickle=False))
        scores, cutoffs, rest = (
            arrays.pop("scores"),
            arrays.pop("cutoffs"),
            json.loads(str(arrays.pop("rest"))),
        )
        if rest["format"] != FORMAT:
            raise ValueError(f"it has format {rest['format']}")
    except _DAMAGE as error:
        note(f"{folder / _RESULT} cannot be read ({error}): training that fold again.")
        return None
    values = arrays.pop(_VALUES, None)
    found = {name.removeprefix("found/"): array for name, array in arrays.items()}
    notices = [Notice(**notice) for notice in rest["notices"]]
    findings = Findings(rest["metrics"], found, notices, rest.get("tuned", {}))
    predictions = prediction_table(testbed, split, testbed.sides(split)[1], scores, cutoffs, values)
    return FoldResult(
        split, scores, cutoffs, predictions, rest["history"], findings, folder / "model", values
    )
