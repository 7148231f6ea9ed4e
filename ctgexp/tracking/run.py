"""One MLflow run, whose final status always tells how it ended."""

import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from types import TracebackType
from typing import Any
from urllib.parse import urlparse

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from ctgexp.config.compose import flatten
from ctgexp.errors import InputError, Outage, without_password
from ctgexp.system.storage import FORMAT, copy_files, path_of_uri
from ctgexp.tracking.connection import first_line, impatient
from ctgexp.tracking.ownership import is_alive, is_colleagues, owner, owner_tags
from ctgexp.tracking.tags import FORMER_FOLDERS_TAG, KIND_TAG, PARENT_TAG

_ERROR_TAG = "ctgexp.error"
_MAX_VALUE = 5000  # characters: MLflow refuses longer parameters and tags


class TrackedRun:
    """A run in the store. As a context manager, it ends FINISHED, FAILED on an error, or else KILLED."""

    def __init__(self, client: MlflowClient, info: Any) -> None:
        self.client, self._info = client, info
        self.id: str = info.run_id
        self.name: str = info.run_name
        self.status: str = info.status  # when it was looked up
        self._epochs_logged = 0
        self._reopened = False

    @classmethod
    def start(
        cls, client: MlflowClient, experiment_id: str, name: str, kind: str, tags: Mapping[str, str]
    ) -> "TrackedRun":
        tags = {KIND_TAG: kind, "ctgexp.format": str(FORMAT)} | {k: v[:_MAX_VALUE] for k, v in tags.items()}
        tags |= {} if kind == "fold" else owner_tags()
        return cls(client, client.create_run(experiment_id, tags=tags, run_name=name).info)

    def child(self, name: str, kind: str, tags: Mapping[str, str]) -> "TrackedRun":
        """A reopened run gets back its child of that name, if it had one."""
        if self._reopened and (earlier := self.children({"mlflow.runName": name})):
            return earlier[0].reopen()
        return self.start(self.client, self._info.experiment_id, name, kind, {**tags, PARENT_TAG: self.id})

    def children(self, tags: Mapping[str, str] | None = None) -> list["TrackedRun"]:
        found = search(self.client, {**(tags or {}), PARENT_TAG: self.id})
        return [TrackedRun(self.client, run.info) for run in found]

    @property
    def tags(self) -> dict[str, str]:
        return self.client.get_run(self.id).data.tags

    def check_stopped(self) -> None:
        """Refuse to take up a run that is alive, or a colleague's that may be."""
        tags = self.tags
        alive = is_alive(self.status, tags) and FORMER_FOLDERS_TAG not in tags
        if alive or (is_alive(self.status, tags) is None and is_colleagues(tags)):
            raise InputError(
                f"{self.name} ({self.id}) is still running, as {owner(tags)}. "
                "Wait for it, have it stopped, or start one of your own under another name."
            )

    def reopen(self) -> "TrackedRun":
        """Go on with a run that had ended, or whose process died."""
        data = self.client.get_run(self.id).data
        for tag in data.tags.keys() & {_ERROR_TAG, FORMER_FOLDERS_TAG}:
            self.client.delete_tag(self.id, tag)
        if data.tags[KIND_TAG] == "fold":
            steps = (m.step for name in data.metrics for m in self.client.get_metric_history(self.id, name))
            self._epochs_logged = max(steps, default=0)
        else:
            self.set_tags(owner_tags())
        self.client.update_run(self.id, "RUNNING")
        self._reopened = True
        return self

    def kill_descendants(self) -> None:
        """Close the runs of worker processes that had no chance to."""
        for child in self.children():
            if child.status == "RUNNING":
                child.kill_descendants()
                self.client.set_terminated(child.id, "KILLED")

    def __enter__(self) -> "TrackedRun":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        if error is None:
            self.client.set_terminated(self.id, "FINISHED")
            return
        with suppress(Exception), impatient():  # the store itself may be what failed
            self.client.set_terminated(self.id, "FAILED" if isinstance(error, Exception) else "KILLED")
            if isinstance(error, Exception):
                self.set_tags({_ERROR_TAG: without_password(str(error)) or type(error).__name__})
        if isinstance(error, MlflowException) and error.get_http_status_code() >= 500:
            raise Outage(f"the MLflow store failed: {first_line(error)}") from error

    def set_tags(self, tags: Mapping[str, str]) -> None:
        self.client.log_batch(self.id, tags=[RunTag(key, value[:_MAX_VALUE]) for key, value in tags.items()])

    def log_params(self, config: Mapping[str, Any]) -> None:
        """Nested keys are joined by dots, as on the command line."""
        params = {_key(key): str(value)[:_MAX_VALUE] for key, value in flatten(config).items()}
        # MLflow refuses to change one, and an earlier release may have spelled a class's name otherwise.
        logged = self.client.get_run(self.id).data.params if self._reopened else {}
        self.client.log_batch(
            self.id, params=[Param(*item) for item in params.items() if item[0] not in logged]
        )

    def log_metrics(self, metrics: Mapping[str, float]) -> None:
        self._log_steps({0: metrics})

    def log_history(self, history: Sequence[Mapping[str, float]]) -> None:
        """Log the epochs that are new since the last call. Steps count from 1."""
        self._log_steps(dict(enumerate(history[self._epochs_logged :], start=self._epochs_logged + 1)))
        self._epochs_logged = len(history)

    def _log_steps(self, steps: Mapping[int, Mapping[str, float]]) -> None:
        now = int(time.time() * 1000)
        batch = [Metric(_key(k), float(v), now, step) for step, row in steps.items() for k, v in row.items()]
        if batch:
            self.client.log_batch(self.id, metrics=batch)

    def log_folder(self, folder: Path) -> None:
        if self._is_local:  # MLflow's own copy could leave half a file
            copy_files(folder, Path(self.location("")))
        else:
            with self._needing_driver():
                self.client.log_artifacts(self.id, str(folder))

    @contextmanager
    def _needing_driver(self) -> Iterator[None]:
        try:
            yield
        except ModuleNotFoundError as error:
            raise Outage(
                f"the artifacts at {without_password(self._info.artifact_uri)} need the module {error.name}, "
                "which is not installed. Install it with pip, or choose another store."
            ) from error

    @property
    def _is_local(self) -> bool:
        scheme = urlparse(self._info.artifact_uri).scheme
        return scheme == "file" or len(scheme) < 2  # one letter is a drive on Windows

    def location(self, artifact: str) -> str:
        """Say where an artifact is: a path if it is on this machine, or else a URI."""
        uri = self._info.artifact_uri
        if self._is_local:
            return str((path_of_uri(uri) if uri.startswith("file:") else Path(uri)) / artifact)
        return f"{uri}/{artifact}"

    @contextmanager
    def artifact(self, name: str) -> Iterator[Path]:
        """A local path to a file or folder of the run, valid inside the block."""
        if self._is_local:
            yield Path(self.location(name))
            return
        with TemporaryDirectory() as folder:
            try:
                with self._needing_driver():
                    path = Path(self.client.download_artifacts(self.id, name, folder))
            except MlflowException as error:
                raise InputError(
                    f"{name} of run {self.name} cannot be fetched: {first_line(error)}"
                ) from error
            yield path


def search(client: MlflowClient, tags: Mapping[str, str]) -> list[Any]:
    """MLflow's own `Run` objects with these tags, newest first. The tags are ours, never users' text."""
    query = " and ".join(f"tags.`{key}` = '{value}'" for key, value in tags.items())
    return _every_page(partial(client.search_runs, experiment_ids(client), query))


def experiment_ids(client: MlflowClient, query: str | None = None) -> list[str]:
    found = _every_page(partial(client.search_experiments, filter_string=query))
    return [experiment.experiment_id for experiment in found]


def _every_page(ask: Callable[..., Any]) -> list[Any]:
    found, token = [], None
    while True:
        page = ask(page_token=token)
        found += page
        if not (token := page.token):
            return found


def _key(name: str) -> str:
    return re.sub(r"[^\w\-./: ]", "_", name)
