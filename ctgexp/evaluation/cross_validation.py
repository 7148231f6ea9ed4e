"""Fitting and scoring a learner, fold by fold. Whoever tracks the folds does so through a `Watcher`."""

import shutil
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.errors import RunError
from ctgexp.evaluation.fold_result import FoldResult, finished_without_values, read_fold, write_fold
from ctgexp.evaluation.folds import Split
from ctgexp.evaluation.predictions import prediction_table
from ctgexp.evaluation.testbed import Testbed
from ctgexp.learners.base import CannotSave, FitContext, History, Learner, not_saved
from ctgexp.learners.samples import Samples
from ctgexp.system import console
from ctgexp.system.parallel import parallel_map
from ctgexp.system.storage import atomic
from ctgexp.types import Floats, Notice

OnEpoch = Callable[[History], None]
# Given a split and the function that runs it, a watcher calls that function and returns its result.
Watcher = Callable[[Split, Callable[[OnEpoch], FoldResult]], FoldResult]


@dataclass(frozen=True)
class CrossValidation:
    """The plan by which each fold fits a fresh copy of `learner`, and scores its test side once.

    A fold that was finished in `folder` is read back, and one that was begun there goes on.
    """

    testbed: Testbed
    learner: Learner
    seed: int
    folder: Path
    trainer: Mapping[str, Any] = field(default_factory=dict)
    saves_models: bool = True

    def run_fold(self, split: Split, on_epoch: OnEpoch = lambda history: None) -> FoldResult:
        testbed, folder = self.testbed, self.folder / split.name
        if stored := read_fold(testbed, split, folder):
            return stored
        train, test = testbed.sides(split)
        seed = int(np.random.SeedSequence([self.seed, split.repeat, split.fold]).generate_state(1)[0] >> 1)
        context = FitContext(testbed.layout, seed, folder / "checkpoints", self.trainer, on_epoch)
        context.folder.mkdir(parents=True, exist_ok=True)
        learner = deepcopy(self.learner)
        history = learner.fit(train, context)
        scores = learner.predict_proba(test.without_outcomes())
        if not np.isfinite(scores).all():
            raise RunError(
                f"training diverged: fold {split.fold} gave scores that are not finite. Lower model.lr."
            )
        unsaved = self._save(learner, folder / "model")
        values = self._predicted_values(learner, test)
        predictions = prediction_table(testbed, split, test, scores, learner.cutoffs, values)
        findings = learner.examine(test, scores, context)
        findings = replace(findings, notices=[*findings.notices, *unsaved])
        fold = FoldResult(
            split, scores, learner.cutoffs, predictions, history, findings, folder / "model", values
        )
        write_fold(fold, folder)
        shutil.rmtree(context.folder)
        return fold

    def _predicted_values(self, learner: Learner, test: Samples) -> Floats | None:
        """Predict the measurement, unless a finished fold did not: all folds have the same columns."""
        values = learner.predict_value(test.without_outcomes())
        if values is None or any(finished_without_values(self.folder / s.name) for s in self.testbed.splits):
            return None
        return np.asarray(values, dtype=np.float64)

    def _save(self, learner: Learner, folder: Path) -> list[Notice]:
        with atomic(folder) as draft:
            draft.mkdir()
            try:
                if self.saves_models:
                    learner.save(draft)
            except CannotSave as reason:
                return [not_saved(str(reason))]
        return []


def cross_validate(
    plan: CrossValidation, watcher: Watcher = lambda split, run: run(lambda history: None)
) -> Generator[FoldResult, None, None]:
    """Yield the folds in order, under one progress bar. The caller may stop after any of them.

    The folds of a learner that uses one thread run side by side.
    """
    splits, epochs = plan.testbed.splits, plan.trainer.get("max_epochs", 1)
    side_by_side = parallel_map(plan.run_fold, splits)  # which does nothing until it is asked
    with console.progress_bar() as bar, closing(side_by_side):
        progress = bar.add_task("Training", total=len(splits))
        for done, split in enumerate(splits):
            bar.update(progress, completed=done, description=f"Fold {done + 1} of {len(splits)}")

            def run(on_epoch: OnEpoch, split: Split = split, done: int = done) -> FoldResult:
                def advance(history: History) -> None:
                    on_epoch(history)
                    bar.update(progress, completed=done + len(history) / epochs)

                alone = getattr(plan.learner, "uses_one_thread", False)
                return next(side_by_side) if alone else plan.run_fold(split, advance)

            yield watcher(split, run)
