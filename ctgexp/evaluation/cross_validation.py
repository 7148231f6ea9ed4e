"""Fitting and scoring one fold."""

import json
import shutil
import zipfile
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.errors import RunError
from ctgexp.evaluation.folds import Split
from ctgexp.evaluation.metrics import measure
from ctgexp.evaluation.predictions import prediction_table
from ctgexp.evaluation.task import Task
from ctgexp.learners.base import Findings, FitContext, History, Learner
from ctgexp.system.console import note
from ctgexp.system.storage import FORMAT, atomic
from ctgexp.types import Floats, Notice

_RESULT = "result.npz"


@dataclass(frozen=True)
class FoldResult:
    split: Split
    scores: Floats  # (test samples, classes), before pooling
    cutoffs: Floats
    predictions: pd.DataFrame
    history: History
    findings: Findings
    model: Path  # what the learner saved

    @property
    def metrics(self) -> dict[str, float]:
        return measure(self.predictions) | self.findings.metrics


def run_fold(
    task: Task,
    split: Split,
    template: Learner,
    *,
    seed: int,
    folder: Path,
    trainer: Mapping[str, Any],
    on_epoch: Callable[[History], None],
) -> FoldResult:
    """Fit a fresh copy of `template` on the training side, and score the test side once.

    A fold that was finished in `folder` is read back, and one that was begun there goes on.
    """
    if stored := _read_fold(task, split, folder):
        return stored
    train, test = task.sides(split)
    fold_seed = int(np.random.SeedSequence([seed, split.repeat, split.fold]).generate_state(1)[0] >> 1)
    context = FitContext(task.layout, fold_seed, folder / "checkpoints", trainer, on_epoch)
    context.folder.mkdir(parents=True, exist_ok=True)
    learner = deepcopy(template)
    history = learner.fit(train, context)
    scores = learner.predict_proba(test.without_outcomes())
    if not np.isfinite(scores).all():
        raise RunError(
            f"training diverged: fold {split.fold} gave scores that are not finite. Lower model.lr."
        )
    with atomic(folder / "model") as draft:
        draft.mkdir()
        learner.save(draft)
    predictions = prediction_table(task, split, test, scores, learner.cutoffs)
    findings = learner.examine(test, scores, context)
    fold = FoldResult(split, scores, learner.cutoffs, predictions, history, findings, folder / "model")
    _write_fold(fold, folder)
    shutil.rmtree(context.folder)
    return fold


def _write_fold(fold: FoldResult, folder: Path) -> None:
    rest = {
        "format": FORMAT,
        "history": fold.history,
        "metrics": fold.findings.metrics,
        "notices": [asdict(notice) for notice in fold.findings.notices],
    }
    found: dict[str, Any] = {f"found/{name}": array for name, array in fold.findings.arrays.items()}
    with atomic(folder / _RESULT) as draft:
        np.savez(
            draft, scores=fold.scores, cutoffs=fold.cutoffs, rest=json.dumps(rest, default=float), **found
        )


def _read_fold(task: Task, split: Split, folder: Path) -> FoldResult | None:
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
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        note(f"{folder / _RESULT} cannot be read ({error}): training that fold again.")
        return None
    found = {name.removeprefix("found/"): array for name, array in arrays.items()}
    findings = Findings(rest["metrics"], found, [Notice(**notice) for notice in rest["notices"]])
    predictions = prediction_table(task, split, task.sides(split)[1], scores, cutoffs)
    return FoldResult(split, scores, cutoffs, predictions, rest["history"], findings, folder / "model")
