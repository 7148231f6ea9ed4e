"""Opening a run so that it can be carried on after a fault, and carrying one on."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from filelock import FileLock, Timeout

from ctgexp.config.compose import PER_ATTEMPT, Config
from ctgexp.config.setup import Setup
from ctgexp.config.upgrade import with_current_names
from ctgexp.errors import InputError, Outage, RunError, SettingError, list_changes
from ctgexp.evaluation.task import Task
from ctgexp.runs import artifacts
from ctgexp.system import console
from ctgexp.system.environment import cache_folder
from ctgexp.system.interrupts import guarded
from ctgexp.system.storage import write_yaml
from ctgexp.tracking.run import PARENT_TAG, TRIAL_TAG, TrackedRun, flatten
from ctgexp.tracking.store import Store
from ctgexp.types import Notice


@dataclass(frozen=True)
class Attempt:
    """One try at a run: its first, or a later one that goes on where `earlier` stopped."""

    config: Config
    tags: Mapping[str, str]
    earlier: TrackedRun | None = None

    @classmethod
    def of(cls, config: Config) -> "Attempt":
        """Follow the `resume` key. A config that holds no settings takes those of the resumed run."""
        if (reference := config.get("resume")) is None:
            return cls(config, {})
        earlier = Store(create=False).find(str(reference), finished=False)
        if earlier.status == "FINISHED":
            raise SettingError("resume", reference, f"{earlier.name} has finished, so nothing is left to do.")
        if TRIAL_TAG in earlier.tags:
            raise SettingError("resume", reference, "that is a trial. Give its sweep's command again.")
        stored = stored_config(earlier)
        if settings(config) and (changes := list_changes(settings(stored), settings(config))):
            raise InputError(
                f"resume={reference}: the settings differ from those of {earlier.name}\n{changes}\n"
                f"Give resume={reference} alone to keep its settings, or leave it out to start a new run."
            )
        return cls(stored | {"output": config["output"] or stored["output"]}, {}, earlier)

    @contextmanager
    def open(
        self, store: Store, setup: Setup, task: Task, notices: Sequence[Notice]
    ) -> Iterator[tuple[TrackedRun, Path]]:
        """The tracked run, and a folder for its unfinished work that is kept only if the block fails."""
        chosen = {group: str(setup.config["choices"][group]) for group in ("model", "encoder")}
        tags = artifacts.run_tags(task, notices, **chosen) | dict(self.tags)
        if self.earlier and "ctgexp.fingerprint.data" in self.earlier.tags:
            _check_unchanged(self.earlier, tags)
        elif self.earlier:  # a sweep's job that failed before it had read its data
            self.earlier.set_tags(tags)
        run = self.earlier or store.start_run(artifacts.experiment_name(notices), setup.name, "run", tags)
        work = work_folder(run)
        if self.earlier:
            lost = "" if work.is_dir() else f" Nothing of it is left in {work.parent}, so it starts over."
            console.note(f"Resuming {run.name} ({run.id}).{lost}")
        try:
            with _sole_owner(run), run.reopen() if self.earlier else run, guarded():
                log_config(run, self.config)
                shutil.rmtree(work / "artifacts", ignore_errors=True)
                yield run, work
        except BaseException as error:
            if TRIAL_TAG in tags and isinstance(error, Exception) and not isinstance(error, Outage):
                shutil.rmtree(work, ignore_errors=True)  # a failed trial is never taken up again
            would_recur = isinstance(error, InputError | RunError) and not isinstance(error, Outage)
            if PARENT_TAG not in tags and not would_recur:
                error.add_note(f"What it finished is kept. To carry on: ctgexp resume={run.id[:12]}")
            raise
        shutil.rmtree(work)


def settings(config: Config) -> dict[str, object]:
    """The flat keys that decide a run's numbers."""
    return flatten({key: value for key, value in config.items() if key not in PER_ATTEMPT})


def work_folder(run: TrackedRun) -> Path:
    return cache_folder() / "unfinished" / run.id


@contextmanager
def _sole_owner(run: TrackedRun) -> Iterator[None]:
    """The system lets go of the lock when its process dies, however it dies."""
    try:
        lock = FileLock(work_folder(run) / "lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{run.name} ({run.id}) is still running. Wait for it, or stop it first.") from None
    with lock:
        yield


def log_config(run: TrackedRun, config: Config) -> None:
    with TemporaryDirectory() as folder:
        write_yaml(Path(folder) / "config.yaml", config)
        run.log_folder(Path(folder))
    run.log_params(settings(config))


def stored_config(run: TrackedRun) -> Config:
    with run.artifact("config.yaml") as path:
        try:
            return with_current_names(dict(yaml.safe_load(path.read_text(encoding="utf-8"))))
        except (OSError, ValueError, TypeError, yaml.YAMLError) as error:
            raise InputError(f"{path} is missing or damaged ({error}). Start a new run.") from error


def _check_unchanged(earlier: TrackedRun, tags: Mapping[str, str]) -> None:
    def changed(*prefixes: str) -> str:
        before, now = ({k: v for k, v in t.items() if k.startswith(prefixes)} for t in (stored, tags))
        return list_changes(before, now)

    stored = earlier.tags
    if changes := changed("ctgexp.dataset", "ctgexp.fingerprint.", "ctgexp.not_pretrained"):
        raise InputError(
            f"the records, their outcomes or the starting weights have changed since {earlier.name} began\n"
            f"{changes}\nRestore them, or start a new run."
        )
    if changes := changed("ctgexp.version."):
        console.warn(f"the code has changed since {earlier.name} began\n{changes}")
