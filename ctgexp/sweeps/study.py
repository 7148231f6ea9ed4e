"""An Optuna study on disk: opening it, and adding a point that it has not seen."""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import optuna
from filelock import FileLock, Timeout
from optuna.samplers import BaseSampler, RandomSampler
from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock
from optuna.trial import TrialState

import ctgexp
from ctgexp.config.build import build
from ctgexp.errors import InputError, list_changes, without_password
from ctgexp.system.environment import cache_folder
from ctgexp.system.sqlite import sqlite_file, sqlite_uri
from ctgexp.system.storage import FORMAT, fingerprint

Direction = Literal["maximize", "minimize"]
_GUIDED_DRAWS = 5  # before a sampler that keeps repeating itself gives way to chance

optuna.logging.set_verbosity(optuna.logging.ERROR)


@dataclass(frozen=True)
class StudyAddress:
    """All that another process needs to reach the study."""

    storage: str
    name: str
    pruner: Mapping[str, Any] | None

    @staticmethod
    def absolute(storage: str) -> str:
        if file := sqlite_file(storage):
            return sqlite_uri(file, like=storage)
        return storage if "://" in storage else Path(storage).expanduser().absolute().as_posix()

    @contextmanager
    def own(self, direction: Direction, identity: Mapping[str, Any]) -> Iterator[optuna.Study]:
        """Create the study, or go on with it if `identity` is what it began with. One process at a time."""
        locks = cache_folder() / "locks"
        try:
            lock = FileLock(locks / f"{fingerprint([self.storage, self.name])}.lock").acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"the study {self.name} is being run already. Wait, or stop that first."
            ) from None
        with lock:
            with FileLock(locks / "optuna.lock"):  # two processes that create the tables at once would crash
                study = optuna.create_study(
                    storage=self._connect(), study_name=self.name, direction=direction, load_if_exists=True
                )
            self._check(study, identity)
            yield study

    def stored_identities(self, prefix: str | None) -> dict[str, Any]:
        """Read the identity of this study, and of earlier releases' studies whose names have the `prefix`."""
        with FileLock(cache_folder() / "locks" / "optuna.lock"):
            studies = self._connect().get_all_studies()
        stored = {study.study_name: study.user_attrs.get("ctgexp", {}) for study in studies}
        return {
            name: own.get("identity")
            for name, own in stored.items()
            if name == self.name
            or (prefix and name.startswith(prefix) and own.get("version") != ctgexp.__version__)
        }

    def trial(self, number: int) -> optuna.Trial:
        storage = self._connect()
        pruner = build(self.pruner, "hydra.sweeper.pruner") or optuna.pruners.NopPruner()
        study = optuna.load_study(
            study_name=self.name, storage=storage, sampler=RandomSampler(), pruner=pruner
        )
        study_id = storage.get_study_id_from_name(self.name)
        return optuna.Trial(study, storage.get_trial_id_from_study_id_trial_number(study_id, number))

    def _connect(self) -> BaseStorage:
        try:
            if "://" not in self.storage:
                # The default lock is a symbolic link, which needs a privilege on Windows.
                lock = JournalFileOpenLock(self.storage) if sys.platform == "win32" else None
                return JournalStorage(JournalFileBackend(self.storage, lock))
            patience = {"connect_args": {"timeout": 60}} if self.storage.startswith("sqlite") else {}
            return RDBStorage(self.storage, engine_kwargs={"pool_pre_ping": True, **patience})
        except Exception as error:  # each driver has its own types
            cause = str(error.__cause__ or error).strip().partition("\n")[0]
            raise InputError(
                without_password(f"hydra.sweeper.storage={self.storage} cannot be opened ({cause}). ")
                + "Check its path, or its server and that its driver is installed."
            ) from error

    def _check(self, study: optuna.Study, identity: Mapping[str, Any]) -> None:
        if "ctgexp" not in study.user_attrs and not study.trials:
            study.set_user_attr(
                "ctgexp", {"format": FORMAT, "version": ctgexp.__version__, "identity": identity}
            )
        stored = study.user_attrs.get("ctgexp", {"format": FORMAT, "identity": {}})
        if stored["format"] > FORMAT:
            raise InputError(f"the study {self.name} has format {stored['format']}. Upgrade ctgexp.")
        if changes := list_changes(stored["identity"], identity):
            raise InputError(
                f"the study {self.name} began with another search space or other settings\n{changes}\n"
                "Restore them, or choose a new hydra.sweeper.study_name."
            )


def make_sampler(settings: Mapping[str, Any], trial: int = 0) -> BaseSampler:
    """Seeded anew for each trial, so that a study draws the same points however often it is stopped."""
    if settings.get("seed") is not None:
        settings = {
            **settings,
            "seed": int(np.random.SeedSequence([settings["seed"], trial]).generate_state(1)[0]),
        }
    with warnings.catch_warnings(action="ignore"):  # some options are marked as experimental
        return build(settings, "hydra.sweeper.sampler")


def add_new_point(
    study: optuna.Study, sampler: Mapping[str, Any], draw: Callable[[optuna.Trial], dict[str, Any]]
) -> bool:
    """Add a running trial, whole or not at all. False if every point of the space has been tried.

    Points are drawn in a copy of the study, so that a repeated one leaves nothing behind.
    """
    trials = study.get_trials(deepcopy=False)
    seen = [trial.params for trial in trials]
    guided = optuna.create_study(direction=study.direction, sampler=make_sampler(sampler, len(trials)))
    guided.add_trials(trials)
    blind = optuna.create_study(sampler=RandomSampler(len(trials)))
    for attempt in range(_GUIDED_DRAWS + 200 + 30 * len(seen)):
        scratch = guided if attempt < _GUIDED_DRAWS else blind
        trial = scratch.ask()
        if (point := draw(trial)) not in seen:
            running = TrialState.RUNNING
            study.add_trial(
                optuna.create_trial(state=running, params=point, distributions=trial.distributions)
            )
            return True
        scratch.tell(trial, state=TrialState.FAIL)
    return False
