"""Finding finished runs, and reading their results."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

from ctgexp.analysis.finished import FinishedRun
from ctgexp.config.upgrade import read_config
from ctgexp.errors import InputError
from ctgexp.system import console
from ctgexp.tracking.locate import RunFolder, locate
from ctgexp.tracking.references import among_references

if TYPE_CHECKING:  # a folder is read without importing MLflow
    from ctgexp.tracking.run import TrackedRun

_RESULTS = "summary.json", "predictions.csv"


def load_runs(references: Sequence[str] = (), beside: Sequence[FinishedRun] = ()) -> list[FinishedRun]:
    """Read runs, folders of artifacts or sweeps; with no reference, every finished run here.

    `beside` are runs that the caller holds already. They too tell which task a `reference:NAME` means.
    """
    if not references:
        from ctgexp.tracking.store import Store

        runs = read_sound(Store(create=False).finished())
        if not runs:
            raise InputError("there is no finished run here. Train a model first.")
        return runs
    return among_references(references, _load, beside)


def read_run(run: "RunFolder | TrackedRun") -> FinishedRun:
    with ExitStack() as stack:
        summary, predictions = (stack.enter_context(run.artifact(name)) for name in _RESULTS)
        if isinstance(run, RunFolder) and not summary.is_file():
            raise InputError(f"{run.name} is no finished run, but a model. Run `ctgexp validate` first.")
        config = None
        with suppress(InputError), run.artifact("config.yaml") as path:  # a result needs no settings
            config = read_config(path)
        return FinishedRun.read(summary, predictions, config)


def read_sound(runs: Iterable["TrackedRun"]) -> list[FinishedRun]:
    """Read the runs, with a warning for each damaged one, which should not hide the others."""
    sound = []
    for run in runs:
        try:
            sound.append(read_run(run))
        except InputError as error:
            console.warn(f"run {run.name} is left out: {error}")
    return sound


def _load(reference: str) -> list[FinishedRun]:
    try:
        found = locate(reference)
    except InputError as no_run:
        from ctgexp.tracking.store import Store

        try:
            store = Store(create=False)
            sweep = store.find(reference, finished=False, kind="sweep")
        except InputError:
            raise no_run from None
    else:
        return [read_run(found)]
    if runs := read_sound(store.finished(sweep.id)):
        return runs
    raise InputError(f"the sweep {reference} has no finished run. Choose another.")
