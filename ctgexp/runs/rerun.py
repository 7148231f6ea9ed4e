"""`rerun.sh`: the commands that repeat exported runs, and their sources, in an empty folder."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from ctgexp.analysis.finished import FinishedRun
from ctgexp.config.build import targets_in
from ctgexp.config.compose import Config
from ctgexp.config.live import portable, unbuildable
from ctgexp.config.overrides import key_of, quoted, values_by_key
from ctgexp.config.upgrade import read_config
from ctgexp.errors import InputError
from ctgexp.tracking.locate import locate

_HEAD = """\
#!/usr/bin/env bash
# Repeats every run of this export in the present folder, and exports them again into rerun-paper.
# The settings are in the folder rerun beside this script. If an input has moved, set its variable.
set -euo pipefail
HERE="$(cd "$(dirname "$0")" && pwd)"
"""
_PATHS = ("dataset.path", "dataset.outcomes", "cv.path")
_GIVEN_ANEW = (*_PATHS, "name", "output")


class _Unrepeatable(Exception):
    """The reason why no command can repeat a run."""


def rerun_files(runs: Sequence[FinishedRun], options: Sequence[str], moved: Sequence[str]) -> dict[str, str]:
    """Give the script and its settings by file name. `options` and `moved` were given to `export`."""
    script, exported = _Script(runs, values_by_key(moved)), []
    for run in runs:
        try:
            exported.append(script.repeat(run.id))
        except _Unrepeatable as reason:
            script.lines.append(f"echo {shlex.quote(f'{run.name} is not repeated: {reason}')} >&2")
    if exported:
        complete = options if len(exported) == len(runs) else ()  # a label must name an exported run
        script.lines.append(
            f"ctgexp export {shlex.join([*exported, *complete])} --to rerun-paper{script.trust}"
        )
    variables = [
        f'[ -n "${{{name}:-}}" ] || {name}={shlex.quote(path)}' for path, name in script.inputs.items()
    ]
    return script.settings | {"rerun.sh": "\n".join([_HEAD, *variables, "", *script.lines, ""])}


class _Script:
    def __init__(self, runs: Sequence[FinishedRun], moved: Mapping[str, str]) -> None:
        self._known, self._moved = {run.id: run for run in runs}, moved
        self._done: dict[str, str] = {}  # run -> the folder that its command fills
        self.lines: list[str] = []
        self.settings: dict[str, str] = {}
        self.inputs: dict[str, str] = {}  # path -> its variable
        self.trust = ""

    def repeat(self, reference: str) -> str:
        """Add the command of a run, after those that it needs. Returns what then names it as a RUN."""
        run = self._known.get(reference)
        if run and run.kind == "reference":
            return f"reference:{run.config['task']}/{run.name.partition(':')[2]}"
        if reference not in self._done:
            config = portable(run.config) if run else self._stored(reference)
            words = self._command(config)
            name = re.sub(r"[^A-Za-z0-9_-]+", "_", f"{len(self._done) + 1}-{config['name']}")[:60]
            if words[0] == "--config-path":
                self.settings[f"rerun/{name}.yaml"] = yaml.safe_dump(
                    config | {"output": None}, sort_keys=False, allow_unicode=True
                )
                words[1:1] = ['"$HERE/rerun"', "--config-name", name]
            self._done[reference] = f"runs/{name}"
            self.lines.append(" ".join(["ctgexp", *words, *self._paths(config), f"output=runs/{name}"]))
        return self._done[reference]

    def _stored(self, reference: str) -> Config:
        try:
            with locate(reference, pretraining=True).artifact("config.yaml") as path:
                return read_config(path)
        except InputError:
            raise _Unrepeatable(
                f"it was made from the run {reference}, which is not here. Export that too."
            ) from None

    def _command(self, config: Config) -> list[str]:
        if "name" not in config:
            raise _Unrepeatable("its settings are lost.")
        names = [*unbuildable(config), *(name for name in targets_in(config) if name.startswith("__main__."))]
        if names:
            raise _Unrepeatable(
                f"it was given Python objects ({', '.join(dict.fromkeys(names))}). Run its script."
            )
        if any(not name.startswith("ctgexp.") for name in targets_in(config)):
            self.trust = " --trust-code"
        named = shlex.quote(f"name={quoted(str(config['name']))}")
        if "blends" in config:
            return ["blend", *map(self.repeat, config["blends"]["runs"]), named + self.trust]
        for verb in ("validate", "recalibrate", "evaluate"):
            if used := config.get(f"{verb}s"):
                source = self.repeat(used["run_id"]) if "run_id" in used else self._variable(used["source"])
                kept = (shlex.quote(text) for text in used["overrides"] if key_of(text) not in _GIVEN_ANEW)
                return [verb, source, *kept, named + self.trust * (verb != "evaluate")]
        start = config.get("model", {}).get("pretrained")
        if isinstance(start, str) and start != "auto" and not Path(start).is_file():
            with suppress(_Unrepeatable):  # then it stays as it was named
                return ["--config-path", f"model.pretrained={self.repeat(start)}"]
        return ["--config-path"]

    def _paths(self, config: Config) -> Iterator[str]:
        for key in _PATHS[: 1 if "blends" in config else None]:
            group, _, name = key.partition(".")
            path: Any = (config.get(group) or {}).get(name)
            if isinstance(path, str) and not Path(path).expanduser().exists():
                path = self._moved.get(
                    key, path if key != "dataset.outcomes" else None
                )  # it may lie in the folder
            if isinstance(path, str):
                yield f'''"{key}='{self._variable(path)[1:-1]}'"'''
            elif key == "dataset.outcomes" and (config.get(group) or {}).get(name):
                yield shlex.quote(f"{key}={config[group][name]}")

    def _variable(self, path: str) -> str:
        whole = str(Path(path).expanduser().absolute())
        name = self.inputs.setdefault(whole, f"INPUT_{len(self.inputs) + 1}")
        return f'"${name}"'
