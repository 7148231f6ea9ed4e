"""The key of cached inputs: the data, the settings and the code that make them."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from ctgexp.data.cohort import Entry
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.system.storage import fingerprint, sha256_of

# The packages that only use inputs. Any other, and so any new one, is part of the key.
_AFTER_INPUTS = {
    *("evaluation", "analysis", "report", "config", "tracking", "inference", "model", "runs", "sweeps"),
    *("viewer", "api", "cli", "tools"),
}


class _NoSoundKey(Exception):
    """What a component does cannot be told from its settings and files."""


def cache_key(pipeline: Pipeline, entries: Sequence[Entry]) -> str | None:
    """Compute the key; None where it could outlive a change, as of an encoder in a notebook."""
    data = [
        (e.id, e.digest, e.mhr_digest, e.cut_at, e.irregular, [e.meta.get(name) for name in pipeline.fields])
        for e in entries
    ]
    try:
        return fingerprint([data, _describe(pipeline), _shared_code()])
    except _NoSoundKey:
        return None


def _describe(value: Any) -> Any:
    """Settings as JSON, with each class's name and source, so that editing an encoder renews its entries."""
    if inspect.isclass(value):
        sources = [_source(base) for base in value.__mro__ if not _is_ours(base)]
        return [value.__module__, value.__qualname__, sources]
    if is_dataclass(value):
        settings = {field.name: _describe(getattr(value, field.name)) for field in fields(value)}
        if not _is_ours(type(value)) and getattr(value, "__dict__", {}).keys() - settings.keys():
            raise _NoSoundKey
        return [*_describe(type(value)), settings]
    if isinstance(value, Mapping):
        return {str(key): _describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_describe(item) for item in value]
    if isinstance(value, Path) and value.is_file():
        return sha256_of(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise _NoSoundKey


def _is_ours(component: type) -> bool:
    return component.__module__.partition(".")[0] in ("ctgexp", "abc", "builtins", "typing")


def _source(component: type) -> str:
    if component.__module__ == "__main__" or "<locals>" in component.__qualname__:
        raise _NoSoundKey
    try:
        file = Path(inspect.getfile(component))
        # After an edit, this process may hold the old code or, if it reloaded the module, the new.
        if file.stat().st_mtime > psutil.Process().create_time():
            raise _NoSoundKey
        return sha256_of(file)
    except (OSError, TypeError):
        raise _NoSoundKey from None


def keyed_files() -> list[Path]:
    """List ctgexp's own code and weights that may shape an input."""
    package = Path(__file__).parents[1]
    parts = (part for part in package.iterdir() if part.name not in _AFTER_INPUTS)
    files = (path for part in parts for path in (part.rglob("*.*") if part.is_dir() else [part]))
    return sorted(path for path in files if path.suffix in (".py", ".npz"))


@cache
def _shared_code() -> list[str]:
    return [sha256_of(path) for path in keyed_files()]
