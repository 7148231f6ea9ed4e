"""Finding finished runs, and reading their results."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from ctgexp.analysis.finished import FinishedRun
from ctgexp.errors import InputError
from ctgexp.system import console
from ctgexp.tracking.run import TrackedRun
from ctgexp.tracking.store import Store


def load_runs(references: Sequence[str] = ()) -> list[FinishedRun]:
    """Each reference is a run, a folder of artifacts, or a sweep. With none, every finished run here."""
    if not references:
        runs = read_sound(Store(create=False).finished())
        if not runs:
            raise InputError("there is no finished run here. Train a model first.")
        return runs
    return [run for reference in references for run in _load(reference)]


def read_run(run: TrackedRun) -> FinishedRun:
    with ExitStack() as stack:
        names = "summary.json", "predictions.csv", "config.yaml"
        return FinishedRun.read(*(stack.enter_context(run.artifact(name)) for name in names))


def read_sound(runs: Iterable[TrackedRun]) -> list[FinishedRun]:
    """One damaged run should not hide the others."""
    sound = []
    for run in runs:
        try:
            sound.append(read_run(run))
        except InputError as error:
            console.warn(f"run {run.name} is left out: {error}")
    return sound


def _load(reference: str) -> list[FinishedRun]:
    if (summary := Path(reference) / "summary.json").is_file():
        return [FinishedRun.read(summary)]
    store = Store(create=False)
    try:
        return [read_run(store.find(reference))]
    except InputError as no_run:
        try:
            sweep = store.find(reference, finished=False, kind="sweep")
        except InputError:
            raise no_run from None
    if runs := read_sound(store.finished(sweep.id)):
        return runs
    raise InputError(f"the sweep {reference} has no finished run. Choose another.")
