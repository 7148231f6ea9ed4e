"""The config groups and their choices, read from the file names alone."""

from collections.abc import Iterable
from pathlib import Path

from ctgexp.system.environment import conf_folder


def group_choices(extra_folders: Iterable[Path] = ()) -> dict[str, list[str]]:
    groups: dict[str, set[str]] = {}
    for folder in (conf_folder(), *extra_folders):
        for path in folder.glob("*/*.yaml"):
            if not path.name.startswith("_") and path.parent.name != "hydra":
                groups.setdefault(path.parent.name, set()).add(path.stem)
    return {group: sorted(choices) for group, choices in sorted(groups.items())}
