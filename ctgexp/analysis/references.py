"""The out-of-fold predictions of the leaderboard's models, which ship with ctgexp. They hold no outcomes.

`references/TASK/NAME.csv` has a row a record: its score in each repeat, and the classes that were predicted.
`references/TASK/index.json` has what each run's summary and command were.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.analysis.finished import FinishedRun, predictions_fingerprint
from ctgexp.errors import InputError, name_choices
from ctgexp.evaluation.tasks import Task, tasks
from ctgexp.system.storage import FORMAT, fingerprint, read_versioned, write_csv, write_text

PREFIX = "reference:"
FOLDER = Path(__file__).parents[1] / "references"
_DIGITS = 5  # significant ones, of a score
_TELL_OUTCOMES = ("exclusion_labels", "predictions_fingerprint")
_OF_THE_FILES = ("not_saved", "own_code", "own_files", "own_path")  # notices


@cache
def index(task: str, folder: Path = FOLDER) -> dict[str, Any]:
    """Map the name of each of a task's references to its summary."""
    path = folder / task / "index.json"
    return read_versioned(path)["references"] if path.is_file() else {}


def tasks_met(runs: Iterable[FinishedRun]) -> list[str]:
    """Name the tasks whose folds these runs met, whatever records they then left out."""
    found = []
    for run in runs:
        met = [run.summary["provenance"].get(f"fingerprint.{key}") for key in ("data", "folds")]
        until = run.summary.get("cohort", {}).get("until")
        alike = [task for task in tasks().values() if task.stored and task.stored["fingerprints"] == met]
        found += [task.name for task in alike if task.design.get("until") == until] or [
            t.name for t in alike[:1]
        ]
    return list(dict.fromkeys(found))


def with_task(reference: str, beside: list[FinishedRun]) -> list[str]:
    """Turn `reference:NAME` into `reference:TASK/NAME` for the tasks of the runs `beside` it, or for all."""
    if "/" in reference:
        return [reference]
    name, shipped = reference.removeprefix(PREFIX), [task for task in tasks() if index(task)]
    if not (
        met := tasks_met(beside) if beside else [task for task in shipped if name in index(task)] or shipped
    ):
        raise InputError(
            f"{reference} was scored on the frozen tasks, and {beside[0].name} met other folds. Run it with "
            f"one of {', '.join(f'task={task}' for task in shipped)}."
        )
    return [f"{PREFIX}{task}/{name}" for task in met]


def parse(reference: str) -> tuple[Task, str]:
    task, _, name = reference.removeprefix(PREFIX).rpartition("/")
    if not (task in tasks() and index(task)):
        shipped = [each for each in tasks() if index(each)]
        raise InputError(f"{reference}: write {PREFIX}TASK/NAME, with a task. {name_choices(task, shipped)}")
    if name not in index(task):
        raise InputError(f"{reference}: {task} has no such reference. {name_choices(name, index(task))}")
    return tasks()[task], name


def read_reference(task: Task, name: str, labels: pd.Series, folder: Path = FOLDER) -> FinishedRun:
    """Join a reference with the `labels` of the task's records, and with their folds."""
    assert task.stored, "only a task whose folds are stored has references"
    records, summary = task.stored["records"].split(), index(task.name, folder)[name]
    wide = pd.read_csv(folder / task.name / f"{name}.csv", dtype={"record": str, "predicted": str})
    position, tables = pd.Index(records).get_indexer(wide["record"]), []
    for repeat, folds in enumerate(task.stored["folds"]):
        table = pd.DataFrame({"record": wide["record"], "repeat": repeat})
        table["fold"] = np.array(list(folds), int)[position]
        table["label"], table["score"] = labels[wide["record"]].to_numpy(), wide[f"score_{repeat}"]
        if "predicted" in wide:
            table["predicted"] = wide["predicted"].str[repeat].astype(int)
        tables.append(table.assign(patient=position))
    predictions = pd.concat(tables, ignore_index=True)
    own = {"name": PREFIX + name, "predictions_fingerprint": predictions_fingerprint(predictions)}
    return FinishedRun(json.loads(json.dumps(summary)) | own, predictions)


def write_references(
    task: Task, runs: Mapping[str, tuple[FinishedRun, str, str]], folder: Path = FOLDER
) -> None:
    """Store runs on a task, each with its title and command, beside the references that are there."""
    stored = dict(index(task.name, folder))
    for name, (run, title, command) in runs.items():
        if tasks_met([run]) != [task.name] or run.summary.get("cohort", {}) != task.design:
            raise InputError(f"{run.name} is not on the task {task.name}. Run it with task={task.name}.")
        rows = run.predictions.drop(columns=["value", "predicted_value"], errors="ignore")
        rows = rows.assign(score=[float(f"{score:.{_DIGITS}g}") for score in rows["score"]])
        wide = rows.pivot(index="record", columns="repeat", values="score").add_prefix("score_")
        if "predicted" in rows:
            calls = rows.pivot(index="record", columns="repeat", values="predicted")
            wide["predicted"] = calls.astype(str).agg("".join, axis=1)
        write_csv(folder / task.name / f"{name}.csv", wide.reset_index())
        stored[name] = _summary(replace(run, predictions=rows), fingerprint([task.name, name]) * 2)
        stored[name]["reference"] = {"title": title, "command": command}
    lines = ",\n".join(
        f"{json.dumps(n)}: {json.dumps(stored[n], separators=(',', ':'))}" for n in sorted(stored)
    )
    write_text(folder / task.name / "index.json", f'{{"format": {FORMAT}, "references": {{\n{lines}\n}}}}\n')
    index.cache_clear()


def _summary(run: FinishedRun, run_id: str) -> dict[str, Any]:
    """Measure the rounded scores, and keep only what a comparison reads."""
    beside = {
        name: value for name, value in run.metrics.items() if name.startswith(("majority/", "signal_loss/"))
    }
    measured = run.measure(run.predictions)
    metrics = {
        name: value if name in ("auc", "pr_auc", "brier", "accuracy") else round(value, 4)
        for name, value in (measured | beside).items()
    }
    summary = {key: value for key, value in run.summary.items() if key not in _TELL_OUTCOMES}
    notices = {tag: text for tag, text in run.summary["notices"].items() if tag not in _OF_THE_FILES}
    return summary | {"run_id": run_id, "kind": "reference", "notices": notices, "metrics": metrics}
