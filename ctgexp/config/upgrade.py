"""How the configs of earlier releases are read: in users' YAML, and in stored runs, studies and models."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ctgexp._moved import MODULES
from ctgexp.config.compose import PER_ATTEMPT, Config, flatten
from ctgexp.config.live import Live, nodes_in
from ctgexp.errors import InputError

# A dotted key that the first release lacked -> the value at which it changes nothing. A stored config may
# lack the key, so whatever reads it must default to that value.
ADDED: dict[str, Any] = {
    "augment._target_": "ctgexp.signal.augment.Augmentation",
    "augment.copies": 8,
    **dict.fromkeys(("cohort.include", "cohort.exclude", "cohort.exclude_from_training", "cohort.until")),
    "cohort.known_before_birth": [],
    "cohort.until_unit": "min",
    "cv.train_share": 1,
    "dataset.fallback.maternal": False,
    "dataset.fallback.pattern": None,
    **dict.fromkeys(("dataset.fhr_scale", "dataset.uc_unit", "dataset.fhr_unit")),
    **dict.fromkeys(("dataset.missing", "dataset.time_counts", "dataset.patient_column")),
    "dataset.id_column": None,
    "dataset.maternal": False,
    "dataset.mhr_column": None,
    "dataset.pattern": None,
    "dataset.subfolders": False,
    "encoder.version": 1,
    "features.version": 1,
    "gate": 1,
    "model.objective": "label",
    "model.members": 1,
    "model.freeze": 0,
    "model.pretrained": False,
    "model.stages": None,
    "model.network.normalise": False,
    "model.network.pooled": False,
    "model.network.stride": 1,
    "task": None,
}

# A key whose default has changed -> today's.
_NEWER_DEFAULTS = {"gate": 2, "encoder.version": 3, "features.version": 3, "dataset.patient_column": "auto"}
_SAFE_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # the one in C is ten times as fast
_FIRST_PATHS = {now: first for first, now in reversed(MODULES.items())}


def current_name(target: Any, modules: Mapping[str, str] = MODULES) -> Any:
    """Give a `_target_` the path that its module has now."""
    module, _, name = str(target).rpartition(".")
    return f"{modules[module]}.{name}" if module in modules else target


def with_current_names(node: Any, modules: Mapping[str, str] = MODULES) -> Any:
    """Rename every moved `_target_` in a config, or in a part of one."""
    if isinstance(node, Mapping):
        return {
            key: current_name(item, modules) if key == "_target_" else with_current_names(item, modules)
            for key, item in node.items()
        }
    return [with_current_names(item, modules) for item in node] if isinstance(node, list) else node


def settings(config: Config) -> dict[str, Any]:
    """The flat keys that decide a run's numbers, spelled alike in every release.

    Studies, grids and unfinished runs are recognised by them.
    """
    flat = flatten(
        with_current_names({k: v for k, v in config.items() if k not in PER_ATTEMPT}, _FIRST_PATHS)
    )
    return {key: value for key, value in flat.items() if key not in ADDED or value != ADDED[key]}


def read_config(path: Path) -> Config:
    """Read a stored `config.yaml`, with today's names."""
    try:
        return with_current_names(dict(yaml.load(path.read_text(encoding="utf-8"), _SAFE_LOADER)))
    except (OSError, ValueError, TypeError, yaml.YAMLError) as error:
        raise InputError(f"{path} is missing or damaged ({error}). Restore it from a copy.") from error


def with_defaults_of(stored: Config, config: Config) -> Config:
    """Put a stored config's versions in place of today's, which the user did not choose."""
    config = dict(config)
    for key, today in _NEWER_DEFAULTS.items():
        group, _, name = key.rpartition(".")
        given, then = (each.get(group) or {} if group else each for each in (config, stored))
        if given.get(name) == today and not isinstance(given, Live):
            node = {k: v for k, v in given.items() if k != name} | (
                {name: then[name]} if name in then else {}
            )
            config = config | {group: node} if group else node
    return config


def only_newer_defaults(stored: Config, config: Config) -> bool:
    """Tell whether a config with Python objects, which no earlier YAML can give, differs only in those."""
    live = any(isinstance(node, Live) for node in nodes_in(config))
    return live and settings(with_defaults_of(stored, config)) == settings(stored)
