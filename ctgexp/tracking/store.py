"""The MLflow store: connecting to it, starting runs in it, and finding them again."""

import os
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow.exceptions import MlflowException

from ctgexp.errors import InputError, list_problems, name_choices, without_password
from ctgexp.system.imports import collector_paused
from ctgexp.system.sqlite import sqlite_file, sqlite_uri
from ctgexp.system.storage import why_unwritable
from ctgexp.tracking.connection import connect
from ctgexp.tracking.database import create_database, upgrade_database
from ctgexp.tracking.ownership import is_alive, is_colleagues, owner, work_folder
from ctgexp.tracking.relocation import relocate
from ctgexp.tracking.run import TrackedRun, search
from ctgexp.tracking.tags import (
    FORMER_FOLDERS_TAG,
    KIND_TAG,
    PARENT_TAG,
    PRETRAINING_TAG,
    PROCESS_TAG,
    PRUNED_TAG,
    TRIAL_TAG,
)


def tracking_uri() -> str:
    """A SQLite file gets its absolute path, since MLflow keeps one connection for each URI."""
    if not (uri := os.environ.get("MLFLOW_TRACKING_URI")):
        return sqlite_uri(Path("mlflow.db").absolute())
    return sqlite_uri(file, like=uri) if (file := sqlite_file(uri)) else uri


class Store:
    """The store of runs: `./mlflow.db` and `./mlruns`, unless MLFLOW_TRACKING_URI names another."""

    def __init__(self, *, create: bool = True) -> None:
        self.uri = tracking_uri()
        self._database = sqlite_file(self.uri)
        if not create and self._database and not self._database.exists():
            raise InputError(
                f"there are no runs in {self._database.parent}. Go to the folder where you trained."
            )
        with self._lock(needed=create), collector_paused():  # MLflow imports its tables here
            if self._database and not self._database.exists():
                create_database(self._database)
            elif self._database:
                upgrade_database(self._database)
            self.client = connect(self.uri)
            if self._database:
                relocate(self._database)

    @property
    def folder(self) -> Path | None:
        """The working folder that holds the store, unless it is on a server."""
        return self._database.parent if self._database else None

    def _lock(self, *, needed: bool = True) -> AbstractContextManager[object]:
        """Lock the store: two processes that create the database, or an experiment, at once would crash."""
        if self._database is None:
            return nullcontext()
        runs = self._database.parent / "mlruns"
        if problem := why_unwritable(runs) or (runs.exists() and why_unwritable(self._database.parent)):
            if not needed:  # nobody can be creating it either
                return nullcontext()
            raise InputError(f"runs cannot be kept here: {problem[:-1]} folder, or set MLFLOW_TRACKING_URI.")
        runs.mkdir(parents=True, exist_ok=True)
        return FileLock(runs / ".lock")

    def start_run(self, experiment: str, name: str, kind: str, tags: Mapping[str, str]) -> TrackedRun:
        with self._lock():
            found = self.client.get_experiment_by_name(experiment) or self._create_experiment(experiment)
        if found.lifecycle_stage == "deleted":
            raise InputError(self._how_to_free(experiment, found.experiment_id))
        return TrackedRun.start(self.client, found.experiment_id, name, kind, tags)

    def _how_to_free(self, name: str, number: str) -> str:
        uri = without_password(self.uri)
        database = "ITS_DATABASE_URI" if uri.startswith("http") else uri
        return (
            f"the MLflow experiment {name} is deleted but keeps its name. Restore it, or else purge it:\n"
            f"  mlflow experiments restore -x {number}\n"
            f'  mlflow gc --experiment-ids {number} --tracking-uri "{uri}" --backend-store-uri "{database}"'
        )

    def _create_experiment(self, name: str) -> Any:
        artifacts = self._database and (self._database.parent / "mlruns" / name).as_uri()
        kind = {"mlflow.experimentKind": "custom_model_development"}  # or the UI shows it as a chatbot's
        try:
            self.client.create_experiment(name, artifacts, kind)
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":  # another machine was quicker
                raise
        return self.client.get_experiment_by_name(name)

    def get(self, run_id: str) -> TrackedRun | None:
        """A run of any kind by its whole id, unless it is deleted or in another store."""
        try:
            info = self.client.get_run(run_id).info
        except MlflowException as error:
            if error.error_code == "RESOURCE_DOES_NOT_EXIST":
                return None
            raise
        return TrackedRun(self.client, info) if info.lifecycle_stage == "active" else None

    def runs(self, kind: str = "run") -> list[Any]:
        """MLflow's own `Run` objects, newest first."""
        return search(self.client, {KIND_TAG: kind})

    def finished(self, parent: str | None = None) -> list[TrackedRun]:
        """The finished runs, oldest first: those of one sweep, or else all but the trials of searches."""
        return [
            TrackedRun(self.client, run.info)
            for run in reversed(self.runs())
            if run.info.status == "FINISHED"
            and not run.data.tags.keys() & {PRUNED_TAG, PRETRAINING_TAG}
            and (run.data.tags.get(PARENT_TAG) == parent if parent else TRIAL_TAG not in run.data.tags)
        ]

    def find(
        self, reference: str, *, finished: bool = True, kind: str = "run", pretraining: bool = False
    ) -> TrackedRun:
        """A run by its id, a unique prefix of one, its name (the newest of that name), or `latest`.

        Of several, it is the newest that is `finished`; or with that false, the newest that is not, if any.
        A trial of a search has no model, so only its id finds it. A pretraining run has no result, so it is
        found only with `pretraining`, or where it need not be finished.
        """
        matches = self._matches(reference, kind)
        if finished and not pretraining:
            matches = [run for run in matches if PRETRAINING_TAG not in run.data.tags]
        if not matches:
            raise InputError(
                f"run {reference} is a pretraining run, which scores nothing. "
                f"Train a model from it first, with model.pretrained={reference}."
            )
        usable = [run for run in matches if (run.info.status == "FINISHED") == finished]
        if finished and not usable:
            raise InputError(f"run {reference} is {matches[0].info.status}, not finished. Choose another.")
        return TrackedRun(self.client, (usable or matches)[0].info)

    def find_to_resume(self, reference: str, kind: str = "run") -> TrackedRun:
        """Find an unfinished run as `find` does. Only its id finds one that may be somebody else's."""
        matches = self._matches(reference, kind)
        if reference in ("latest", matches[0].info.run_name):
            if not (own := [run for run in matches if self._is_own(run)]):
                info, tags = matches[0].info, matches[0].data.tags
                raise InputError(
                    f"resume={reference}: {info.run_name} was started by {owner(tags)}, and is "
                    f"{info.status}. If you do mean that run, give its id: resume={info.run_id[:12]}"
                )
            matches = own
        run = TrackedRun(
            self.client, next((r for r in matches if r.info.status != "FINISHED"), matches[0]).info
        )
        run.check_stopped()
        return run

    def _is_own(self, run: Any) -> bool:
        tags = run.data.tags
        if is_colleagues(tags):
            return False
        if work_folder(run.info.run_id).is_dir() or FORMER_FOLDERS_TAG in tags:
            return True  # the lock in its work folder tells whether it lives
        if PROCESS_TAG not in tags:  # from a release that kept no owner
            return bool(self._database) and (run.info.status != "RUNNING" or tags[KIND_TAG] == "sweep")
        return is_alive(run.info.status, tags) is not None

    def _matches(self, reference: str, kind: str) -> list[Any]:
        runs = self.runs(kind)
        whole = [run for run in runs if TRIAL_TAG not in run.data.tags]
        named = [run for run in whole if reference in ("latest", run.info.run_name)]
        matches = named or [run for run in runs if reference and run.info.run_id.startswith(reference)]
        if not matches:
            names = {"latest", *(run.info.run_name for run in whole[:12])}
            advice = name_choices(reference, names) if runs else "Train a model first."
            raise InputError(f"no run here is called {reference}. {advice}")
        if not named and len(matches) > 1:
            ids = list_problems([run.info.run_id for run in matches])
            raise InputError(f"{reference} begins {len(matches)} run ids\n{ids}\nGive more of one.")
        return matches
