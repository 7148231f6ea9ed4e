"""The folder that `output=` names. A run replaces what an earlier one wrote there, and touches nothing else.

A hidden file in the folder lists what was written.
"""

import base64
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ctgexp.system.storage import FORMAT, copy_files, write_json

_LIST = ".ctgexp-output.json"
# What the first release, which kept no list, wrote beside each of the files by which it is recognised.
_UNLISTED = {
    "summary.json": ("predictions.csv", "config.yaml", "report.html", "importance.csv"),
    "search.json": ("search.html", "trials.csv", "best.yaml"),
    "comparison.json": ("comparison.html",),
}
_UNLISTED_MODEL = ("model.json", "MLmodel", "requirements.txt", "fold-*/*.safetensors", "fold-*/*.skops")


def write_output(source: Path, folder: Path, *, add: bool = False) -> None:
    """Copy the tree `source` into `folder`. With `add`, what was last written there stays, as part of it."""
    if not add:
        clear_output(folder)
    files, parts = _written(folder)
    new = [path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()]
    _record(folder, [*files, *new], parts)  # first, so that a copy that is cut short is listed too
    copy_files(source, folder)


def clear_output(folder: Path, parts: Iterable[str] = ()) -> None:
    """Remove what was written into `folder`. `parts` name the subfolders that a sweep's runs will fill."""
    files, earlier_parts = _written(folder)
    for part in _inside(folder, earlier_parts):
        clear_output(part)
        _remove_if_empty(part, folder)
    for path in _inside(folder, files):
        if not path.is_dir():
            path.unlink(missing_ok=True)
            _remove_if_empty(path.parent, folder)
    (folder / _LIST).unlink(missing_ok=True)
    if parts := list(parts):
        _record(folder, [], parts)


def _record(folder: Path, files: Iterable[str], parts: Iterable[str]) -> None:
    write_json(folder / _LIST, {"format": FORMAT, "files": sorted(set(files)), "parts": sorted(parts)})


def _written(folder: Path) -> tuple[list[str], list[str]]:
    listed = _ours(folder / _LIST)
    if isinstance(files := listed.get("files"), list) and isinstance(parts := listed.get("parts"), list):
        return list(map(str, files)), list(map(str, parts))
    return _written_without_a_list(folder)


def _written_without_a_list(folder: Path) -> tuple[list[str], list[str]]:
    compared = json.dumps(_ours(folder / "comparison.json", "pairs"))
    parts = [
        path.parent.name
        for path in folder.glob("[0-9]*-*/summary.json")
        if (run := _ours(path).get("run_id")) and str(run) in compared
    ]
    found = {
        "summary.json": "predictions_fingerprint" in _ours(folder / "summary.json"),
        "search.json": "name" in _ours(folder / "search.json"),
        "comparison.json": bool(parts),  # or else it is from `compare --json`
    }
    paths = [folder / name for key in found if found[key] for name in (key, *_UNLISTED[key])]
    pages = b"".join(path.read_bytes() for path in paths if path.suffix == ".html" and path.is_file())
    figures = folder.glob("figures/*.png") if pages else ()
    paths += [path for path in figures if base64.b64encode(path.read_bytes()) in pages]
    if found["summary.json"] and "members" in _ours(folder / "model" / "model.json"):
        paths += [path for pattern in _UNLISTED_MODEL for path in folder.glob(f"model/{pattern}")]
    return [path.relative_to(folder).as_posix() for path in paths], parts


def _ours(path: Path, key: str = "format") -> dict[str, Any]:
    """The content of a JSON file that has this key, and else nothing."""
    with suppress(OSError, ValueError):
        content = json.loads(path.read_text(encoding="utf-8"))
        if isinstance(content, dict) and key in content:
            return content
    return {}


def _inside(folder: Path, names: Iterable[str]) -> Iterator[Path]:
    """The list may have been edited, or a subfolder replaced by a link: neither leads out of `folder`."""
    return (folder / name for name in names if folder.resolve() in (folder / name).resolve().parents)


def _remove_if_empty(inner: Path, folder: Path) -> None:
    with suppress(OSError):
        while inner != folder:
            inner.rmdir()
            inner = inner.parent
