"""The files that a user's cleaning step or encoder names. They travel in the model's folder."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from ctgexp.errors import InputError
from ctgexp.system.storage import copy_files
from ctgexp.types import Notice

_FOLDER = "files"
_MARK = f"model://{_FOLDER}/"  # in a saved setting, it stands for that folder
_MOST_FILES, _MOST_BYTES = 100, 200_000_000  # behind one setting; more is a data set, and no part of a model


def pack_files(settings: Mapping[str, Any], folder: Path) -> tuple[dict[str, Any], list[Notice]]:
    """Copy what `settings` name into the model's `folder`. Returns them without this machine's paths."""
    packed: dict[Path, str] = {}
    too_large: list[str] = []

    def pack(text: str) -> str:
        path = Path(os.path.expanduser(text))  # noqa: PTH111 (never raises)
        if not _is_path(path):
            return text
        if not path.exists():
            return path.name
        if path not in packed:
            if not _is_small(path):
                too_large.append(text)
                return text
            packed[path] = f"{len(packed)}/{path.name}"
            copy = folder / _FOLDER / packed[path]
            (copy if path.is_dir() else copy.parent).mkdir(parents=True, exist_ok=True)
            copy_files(path, copy) if path.is_dir() else shutil.copyfile(path, copy)
        return _MARK + packed[path]

    changed, notices = _each_text(settings, pack), []
    if packed:
        names = ", ".join(path.name for path in packed)
        text = (
            f"The saved model holds a copy of {names}, which its settings name. Check that before sharing it."
        )
        notices.append(Notice("own_files", text))
    if too_large:
        text = f"The saved model keeps the path {', '.join(too_large)}, which is too large to copy"
        notices.append(Notice("own_path", f"{text}. It works only where that exists."))
    return changed, notices


def unpack_files(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Point the settings at copies that last as long as this process: `folder` may be a passing download."""

    def unpack(text: str) -> str:
        if not text.startswith(_MARK):
            return text
        inside = (folder / _FOLDER).resolve()
        source = (inside / text.removeprefix(_MARK)).resolve()
        if not (source.is_relative_to(inside) and source.exists()):
            raise InputError(f"it lacks {text.removeprefix('model://')}")
        copy = Path(tempfile.mkdtemp(prefix="ctgexp-"), source.name)
        atexit.register(shutil.rmtree, copy.parent, ignore_errors=True)
        return str(shutil.copytree(source, copy) if source.is_dir() else shutil.copyfile(source, copy))

    return _each_text(settings, unpack)


def without_paths(settings: Any) -> Any:
    """Reduce paths to their names, for files that scoring does not read, such as pretrained weights."""
    return _each_text(settings, lambda text: Path(text).name or text if Path(text).is_absolute() else text)


def _each_text(node: Any, change: Callable[[str], str]) -> Any:
    if isinstance(node, Mapping):
        return {key: item if key == "_target_" else _each_text(item, change) for key, item in node.items()}
    if isinstance(node, list):
        return [_each_text(item, change) for item in node]
    return change(node) if isinstance(node, str) else node


def _is_path(path: Path) -> bool:
    """Tell a path from a word that happens to name a folder, or a key such as /group/signal."""
    if path.is_absolute():
        return len(path.parts) > 2 and os.path.isdir(path.parent)  # noqa: PTH112 (never raises)
    return bool(path.suffix) and os.path.isfile(path)  # noqa: PTH113 (never raises)


def _is_small(path: Path) -> bool:
    files = list(islice(_files(path), _MOST_FILES + 1))
    return len(files) <= _MOST_FILES and sum(file.stat().st_size for file in files) <= _MOST_BYTES


def _files(path: Path) -> Iterator[Path]:
    return (file for file in (path.rglob("*") if path.is_dir() else [path]) if file.is_file())
