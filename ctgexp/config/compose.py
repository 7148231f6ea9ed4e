"""Composing a config with Hydra, and saying what is wrong when that fails."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ValueType
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from ctgexp.config.choices import group_choices
from ctgexp.config.overrides import check_added_keys, for_hydra, values_by_key
from ctgexp.errors import InputError, name_choices
from ctgexp.system.environment import conf_folder
from ctgexp.system.turns import one_thread_at_a_time

Config = dict[str, Any]
PER_ATTEMPT = ("resume", "output")  # the keys that say nothing about what is computed
CONFIG_ERRORS = (HydraException, OmegaConfBaseException, YAMLError)
_LAUNCHER_EXTRAS = {"joblib": "joblib", "submitit_slurm": "slurm", "submitit_local": "slurm"}

logging.getLogger("hydra.utils").addHandler(logging.NullHandler())  # it logs the errors that it raises


def compose_config(overrides: Sequence[str], folders: Sequence[Path] = ()) -> Config:
    """Compose a config. `folders` hold users' own YAML files, in subfolders named after their groups."""
    try:
        config = plain(_compose(for_hydra(overrides), folders), overrides)
    except CONFIG_ERRORS as error:
        raise explain(error, overrides, folders) from None
    return {key: config[key] for key in PER_ATTEMPT} if only_resumes(overrides) else config


def only_resumes(overrides: Sequence[str]) -> bool:
    """Whether the settings are all left to the run that is resumed."""
    given = values_by_key(overrides)
    return given.get("resume", "null") != "null" and given.keys() <= set(PER_ATTEMPT)


def plain(config: DictConfig, overrides: Sequence[str] = ()) -> Config:
    """Resolved, in Python's own types: config objects go no further. `overrides` are checked against it."""
    check_added_keys(overrides, cast(Config, OmegaConf.to_container(config)))
    try:
        return cast(Config, OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
    except OmegaConfBaseException as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{error.full_key}: {cause}. Set it with {error.full_key}=VALUE.") from None


def flatten(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys joined by dots, as on the command line."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def explain(error: Exception, overrides: Sequence[str], folders: Sequence[Path] = ()) -> InputError:
    """Name the override that is at fault, its choices and the nearest of them."""
    for launcher, extra in _LAUNCHER_EXTRAS.items():
        if getattr(error, "missing_cfg_file", None) == f"hydra/launcher/{launcher}":
            return InputError(
                f"hydra/launcher={launcher} is not installed. Run: pip install 'ctgexp[{extra}]'"
            )
    groups = group_choices(folders)
    selections, keys = [], []
    for text in for_hydra(overrides):
        try:
            override = OverridesParser.create().parse_overrides([text])[0]
        except HydraException:
            return InputError(
                f"{text} is not an override. Write key=value; quote a value with symbols: key='\"a=b\"'."
            )
        key, is_choice = (
            override.key_or_group,
            override.is_discrete_sweep() if override.is_sweep_override() else False,
        )
        if key in groups and not override.is_delete():
            if override.value_type is ValueType.GLOB_CHOICE_SWEEP:
                continue
            values = list(override.sweep_string_iterator()) if is_choice else [str(override.value())]
            for value in values:
                if value not in groups[key] and value not in ("None", "_estimator", "_network"):
                    return InputError(
                        f"{key}={value}: there is no such {key}. {name_choices(value, groups[key])}"
                    )
            selections.append(f"{override.get_key_element()}={values[0]}")
        elif not (override.is_add() or override.is_force_add() or key.startswith(("hydra", "trainer."))):
            keys.append(key)
    with suppress(*CONFIG_ERRORS):
        config = OmegaConf.to_container(_compose(selections, folders))
        for key in keys:
            if problem := _unknown_key(config, key, groups):
                return InputError(problem)
    return InputError(str(error).split("Config search path")[0].strip())


def _unknown_key(node: Any, key: str, groups: Mapping[str, object]) -> str | None:
    prefix = ""
    for part in key.split("."):
        if not isinstance(node, dict):
            return None
        if part not in node:
            names = {name for name in (*node, *(() if prefix else groups)) if not name.startswith("_")}
            return f"{key} is not a setting. {name_choices(prefix + part, (prefix + name for name in names))}"
        node, prefix = node[part], f"{prefix}{part}."
    return None


def _compose(overrides: Sequence[str], folders: Sequence[Path] = ()) -> DictConfig:
    search_path = ",".join(f'"file://{folder.absolute().as_posix()}"' for folder in folders)
    with one_thread_at_a_time(), _own_hydra():
        extra = [f"hydra.searchpath=[{search_path}]"] if folders else []
        config = compose("config", [*overrides, *extra], return_hydra_config=True)
    # The `hydra:` resolver that fills these in works only inside a running Hydra job.
    config.choices = {group: config.hydra.runtime.choices[group] for group in config.choices}
    with open_dict(config):
        del config["hydra"]
    return config


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Set the caller's Hydra state aside, and put it back: it may be a Hydra application itself."""
    outer = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(str(conf_folder()), version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().hydra = outer
