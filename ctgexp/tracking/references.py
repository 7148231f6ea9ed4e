"""References as the folders of runs, so that one stands wherever a RUN's predictions do."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.references import PREFIX, parse, read_reference, with_task
from ctgexp.config.build import build
from ctgexp.config.compose import Config, compose_config
from ctgexp.config.setup import load_data
from ctgexp.errors import InputError
from ctgexp.evaluation.tasks import tasks
from ctgexp.system.storage import write_csv, write_json, write_yaml

Run = TypeVar("Run", bound=FinishedRun)


def is_reference(name: object) -> bool:
    return isinstance(name, str) and name.startswith(PREFIX)


def among_references(
    names: Sequence[str | Path], read: Callable[[str], Sequence[Run]], beside: Sequence[FinishedRun] = ()
) -> list[Run]:
    """Read runs in order. A `reference:NAME` among them is taken on the tasks that the others met."""
    own = {str(name): read(str(name)) for name in names if not is_reference(name)}
    others: list[FinishedRun] = [*beside, *(run for runs in own.values() for run in runs)]
    return [
        run
        for name in map(str, names)
        for run in (own[name] if name in own else [r for full in with_task(name, others) for r in read(full)])
    ]


@cache
def task_settings(task: str) -> Config:
    config = compose_config([f"task={task}"])
    return {
        key: value
        for key, value in config.items()
        if key in ("dataset", "gate", "cohort", "target", "cv", "task")
    }


@cache
def task_labels(task: str) -> pd.Series:
    """Read the outcomes of a task's records from the data, since ctgexp ships none."""
    config = compose_config([f"task={task}", "cohort=all"])
    cohort, stored = load_data(config), tasks()[task].stored or {}
    if cohort.fingerprint != stored["fingerprints"][0]:
        raise InputError(f"the records here are not those of the task {task}. Run `ctgexp data fetch`.")
    outcomes = build(config["target"], "target").outcomes(cohort.entries)
    return pd.Series(outcomes.labels, [entry.id for entry in outcomes.entries])


def reference_folder(reference: str) -> Path:
    """Write a reference's files into a folder that lasts as long as this process."""
    task, name = parse(reference)
    run = read_reference(task, name, task_labels(task.name))
    folder = Path(tempfile.mkdtemp(prefix="ctgexp-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    write_json(folder / "summary.json", run.summary)
    write_csv(folder / "predictions.csv", run.predictions)
    write_yaml(folder / "config.yaml", task_settings(task.name))
    return folder
