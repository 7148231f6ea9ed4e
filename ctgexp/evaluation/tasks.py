"""The frozen tasks of the benchmark. A task never changes: a changed one gets a new name."""

import hashlib
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.data.targets import Outcomes
from ctgexp.errors import SettingError, name_choices
from ctgexp.evaluation.folds import RecordFolds, Split
from ctgexp.evaluation.testbed import Testbed
from ctgexp.learners.samples import worst_labels
from ctgexp.system.storage import read_versioned
from ctgexp.types import Ints

SEED, FOLDS, REPEATS = 2027, 5, 3


@dataclass(frozen=True)
class Task:
    """A data set, an outcome and folds. `stored` has the folds and fingerprints of a cohort that we hold."""

    name: str
    title: str
    dataset: str
    target: str  # its description
    design: dict[str, str]
    stored: dict[str, Any] | None


@cache
def tasks() -> dict[str, Task]:
    content = read_versioned(Path(__file__).with_name("tasks.json"))
    return {name: Task(name, **task) for name, task in content["tasks"].items()}


def task_of(testbed: Testbed) -> str | None:
    """Name the task whose records, outcome and folds these are, if any."""
    cohort, target, protocol = testbed.cohort, testbed.target, testbed.protocol
    if target.shuffle or target.undersample or protocol.train_share < 1:
        return None
    for task in tasks().values():
        if (cohort.name, target.description, cohort.design) != (task.dataset, task.target, task.design):
            continue
        if task.stored:
            if [cohort.fingerprint, testbed.folds_fingerprint] == task.stored["fingerprints"]:
                return task.name
        elif protocol == TaskFolds(task=task.name) and all(n.tag != "partial_data" for n in cohort.notices):
            return task.name
    return None


@dataclass(frozen=True, kw_only=True)
class TaskFolds(RecordFolds):
    """A task's own folds. With other records or settings, they are drawn as `cv=records` draws them."""

    task: str
    repeats: int = REPEATS
    seed: int = SEED

    def __post_init__(self) -> None:
        if self.task not in tasks():
            raise SettingError("task", self.task, name_choices(self.task, tasks()))

    def split_records(self, outcomes: Outcomes) -> list[Split]:
        stored, ids = tasks()[self.task].stored, [entry.id for entry in outcomes.entries]
        own = (self.seed, self.folds) == (SEED, FOLDS) and self.repeats <= REPEATS
        if not own or (stored and stored["records"].split() != ids):
            return super().split_records(outcomes)
        splits = []
        for repeat in range(self.repeats):
            folds = np.array(list(stored["folds"][repeat]), int) if stored else _dealt(outcomes, repeat)
            for fold in range(FOLDS):
                splits.append(
                    Split(repeat, fold, np.flatnonzero(folds != fold), np.flatnonzero(folds == fold))
                )
        return [self.thinned(split, outcomes.labels, outcomes.patients) for split in splits]


def _dealt(outcomes: Outcomes, repeat: int) -> Ints:
    """Deal the patients out class by class, in the order of a hash, which no library's update can change."""
    worst, members = worst_labels(outcomes.labels, outcomes.patients)
    first = np.unique(members, return_index=True)[1]  # each patient's first record names her
    names = (json.dumps([SEED, repeat, outcomes.entries[position].id]) for position in first)
    order = np.lexsort((np.array([hashlib.sha256(name.encode()).hexdigest() for name in names]), worst))
    return (np.argsort(order) % FOLDS)[members]
