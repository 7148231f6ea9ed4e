"""Training, through Hydra's own command line."""

import sys
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import hydra
from hydra._internal.core_plugins.basic_sweeper import BasicSweeperConf
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import RunMode
from omegaconf import DictConfig

from ctgexp.config.compose import (
    CONFIG_ERRORS,
    Config,
    compose_config,
    explain,
    only_resumes,
    plain,
)
from ctgexp.config.overrides import for_hydra, values_by_key
from ctgexp.config.releases import with_fitting_defaults
from ctgexp.errors import InputError, RunError
from ctgexp.system.environment import cache_folder, variables
from ctgexp.system.imports import collector_paused

# MLflow keeps the record, so Hydra's own logs and folders are off. These are set here, and not in
# conf/, so that they also hold for a run's config.yaml.
_NO_HYDRA_OUTPUT = [
    "hydra.output_subdir=null",
    "hydra.run.dir=.",
    "hydra/job_logging=none",
    "hydra/hydra_logging=none",
    "hydra.sweep.dir=${oc.env:CTGEXP_CACHE}/multirun/${now:%Y%m%d-%H%M%S-%f}",
]
_FOLDER_FLAGS = ("--config-dir", "-cd", "--config-path", "-cp")


@dataclass
class _GridSweeper(BasicSweeperConf):
    """Hydra's default sweeper and its keys, with the runs grouped in MLflow and compared at the end."""

    _target_: str = "hydra_plugins.ctgexp_sweepers.Grid"


@dataclass
class _FoldSweeper(BasicSweeperConf):
    _target_: str = "hydra_plugins.ctgexp_sweepers.folds.Folds"


class _Failed(BaseException):
    """Carries an error past Hydra, which would print a line of its own before it."""


def train(arguments: list[str]) -> None:
    overrides = [word for word in arguments if not word.startswith("-") and ("=" in word or word[:1] == "~")]
    flags, folders = _read_flags([word for word in arguments if word not in overrides])
    if not flags and only_resumes(overrides):
        _run(compose_config(overrides))
        return
    with_fitting_defaults(partial(_through_hydra, flags, folders, overrides))


def _through_hydra(flags: list[str], folders: list[Path], overrides: list[str], conf: Path) -> None:
    spreads = _spreads_folds(flags, overrides)
    argv = ["ctgexp", *flags, *["--multirun"] * spreads, *_NO_HYDRA_OUTPUT, *for_hydra(overrides)]
    if {"--config-path", "-cp"} & set(flags):  # which replaces conf/, where the Optuna sweeper is
        argv.append(f'hydra.searchpath=["file://{conf.as_posix()}"]')
    Plugins.instance()  # registers Hydra's own choices, so that ours comes after them
    ConfigStore.instance().store(
        group="hydra/sweeper", name="basic", node=_FoldSweeper if spreads else _GridSweeper
    )
    # Hydra reads sys.argv, and without HYDRA_FULL_ERROR it prints errors itself and exits with 1.
    environment = {"HYDRA_FULL_ERROR": "1", "CTGEXP_CACHE": str(cache_folder())}
    with patch.object(sys, "argv", argv), variables(environment):
        try:
            hydra.main(str(conf), "config", version_base="1.3")(_job)()
        except CONFIG_ERRORS as error:
            raise explain(error, overrides, folders) from None
        except _Failed as failed:
            raise failed.args[0] from None


def _spreads_folds(flags: list[str], overrides: list[str]) -> bool:
    """Whether a launcher is chosen for a single run, where Hydra would ignore it."""
    chosen = values_by_key(overrides)
    several = any(
        chosen.get(key, "null") != "null" for key in ("sweep", "grid", "hydra/sweeper", "hydra.mode")
    )
    only_folders = all(flag in (*_FOLDER_FLAGS, "--config-name", "-cn") for flag in flags if flag[0] == "-")
    return chosen.get("hydra/launcher", "basic") != "basic" and only_folders and not several


def _job(config: DictConfig) -> float | None:
    try:
        return _run(plain(config, HydraConfig.get().overrides.task))
    except (InputError, RunError) as error:
        if HydraConfig.get().mode is RunMode.RUN:
            raise _Failed(error) from None
        raise


def _run(config: Config) -> float | None:
    with collector_paused():
        from ctgexp.runs.train import run_experiment

    return run_experiment(config)["metrics"].get("auc")  # a resumed pretraining has none


def _read_flags(words: list[str]) -> tuple[list[str], list[Path]]:
    """Hydra's flags, and the config folders among them, which it would look for beside this file."""
    flags, folders = [], []
    parts = [part for flag in words for part in flag.split("=", 1)]
    for before, word in pairwise(["", *parts]):
        if before in _FOLDER_FLAGS:
            if not Path(word).is_dir():
                raise InputError(f"{before} {word}: there is no such folder.")
            folders.append(Path(word).absolute())
        elif not word.startswith("-") and not before.startswith("-"):
            raise InputError(f"{word} is not a setting: write key=value, with no spaces.")
        flags.append(str(folders[-1]) if before in _FOLDER_FLAGS else word)
    return flags, folders
