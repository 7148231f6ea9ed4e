"""One run, from its config to its report."""

from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

from ctgexp.config.compose import Config
from ctgexp.config.setup import Setup, build_setup
from ctgexp.data.cohort import Cohort
from ctgexp.evaluation.cross_validation import FoldResult, run_fold
from ctgexp.evaluation.result import combine_folds
from ctgexp.evaluation.task import Task, prepare_task
from ctgexp.inference.saving import save_model
from ctgexp.learners.base import History
from ctgexp.report.content import RunInfo
from ctgexp.report.run_report import print_result
from ctgexp.runs import artifacts
from ctgexp.runs.attempt import Attempt
from ctgexp.system import console
from ctgexp.system.interrupts import guarded
from ctgexp.system.storage import copy_files
from ctgexp.tracking.run import TrackedRun
from ctgexp.tracking.store import Store
from ctgexp.types import Notice


def run_experiment(config: Config) -> dict[str, Any]:
    """Train and evaluate, track the run, and return its summary."""
    return run_attempt(Attempt.of(config))


@guarded()
def run_attempt(attempt: Attempt, *, quiet: bool = False) -> dict[str, Any]:
    setup, store = build_setup(attempt.config), Store()
    cohort = setup.dataset.load()
    notices = [*cohort.notices, *setup.notices]
    for notice in () if quiet else notices:
        console.warn(notice.text)
    task = checked_task(setup, cohort)

    with attempt.open(store, setup, task, notices) as (run, work):
        folds = list(run_folds(setup, task, run, notices, work))
        info = record_result(setup, task, run, notices, folds)
        save_model(work / "artifacts" / "model", info)
        summary = artifacts.write_artifacts(work / "artifacts", info)
        run.log_folder(work / "artifacts")
        if setup.output:
            copy_files(work / "artifacts", setup.output)
    if not quiet:
        print_result(info, str(setup.output / "report.html") if setup.output else run.location("report.html"))
    return summary


def checked_task(setup: Setup, cohort: Cohort) -> Task:
    task = prepare_task(cohort, setup.target, setup.pipeline, setup.protocol)
    for split in task.splits:
        setup.learner.check(task.sides(split)[0])
    return task


def run_folds(
    setup: Setup, task: Task, run: TrackedRun, notices: Sequence[Notice], work: Path
) -> Generator[FoldResult, None, None]:
    """Each fold in a child run, under one progress bar."""
    with console.progress_bar() as bar:
        progress = bar.add_task("Training", total=len(task.splits))
        for done, split in enumerate(task.splits):
            name = f"repeat-{split.repeat}-fold-{split.fold}"
            bar.update(progress, completed=done, description=f"Fold {done + 1} of {len(task.splits)}")
            with run.child(name, "fold", artifacts.notice_tags(notices)) as child:

                def on_epoch(history: History, child: TrackedRun = child, done: int = done) -> None:
                    child.log_history(history)
                    bar.update(progress, completed=done + len(history) / setup.trainer["max_epochs"])

                child.log_params({"repeat": split.repeat, "fold": split.fold})
                fold = run_fold(
                    task,
                    split,
                    setup.learner,
                    seed=setup.seed,
                    folder=work / name,
                    trainer=setup.trainer,
                    on_epoch=on_epoch,
                )
                child.log_history(fold.history)
                child.log_metrics(fold.metrics)
            yield fold


def record_result(
    setup: Setup, task: Task, run: TrackedRun, notices: Sequence[Notice], folds: Sequence[FoldResult]
) -> RunInfo:
    result = combine_folds(task, folds, notices)
    run.log_metrics(result.metrics)
    run.set_tags(artifacts.notice_tags(result.notices))
    return RunInfo(run.id, setup.name, setup.config, artifacts.provenance(task), result)
