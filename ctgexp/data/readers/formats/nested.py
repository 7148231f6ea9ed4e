"""The named values in JSON and in MATLAB files, however deep they lie."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.data.readers.files import decode, read_bytes, refuse_large, refusing_damage
from ctgexp.data.readers.formats.matlab import read_variables
from ctgexp.data.readers.options import ReadOptions
from ctgexp.errors import InputError

Name = tuple[str, ...]  # the keys that lead to a value

_MOST_JSON_BYTES = 50_000_000  # parsed, it takes over ten times its size
_MOST_CHANNELS = 16  # a matrix that is wider both ways holds many recordings, or none
_DEEPEST = 8
_CONTENT_KEYS = ("values", "data", "samples", "signal")  # they say nothing of what they hold
_NAME_KEYS = ("name", "label")


def _parse_json(path: Path, options: ReadOptions) -> Any:
    refuse_large(path.stat().st_size, "this JSON holds", _MOST_JSON_BYTES)
    text = decode(read_bytes(path), options)[0]
    with refusing_damage("it is not sound JSON ({}). Export it again."):
        try:
            return json.loads(text, object_pairs_hook=_unique_keys)
        except json.JSONDecodeError as error:
            if not error.msg.startswith("Extra data"):
                raise
            lines = filter(str.strip, text.split("\n"))  # JSON Lines
            return json.loads(f"[{','.join(lines)}]", object_pairs_hook=_unique_keys)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        twice = next(key for key, _ in pairs if members.pop(key, members) is members)
        raise InputError(f"the key {twice[:40]!r} stands twice in one object. Rename or remove one.")
    return members


PARSERS: dict[str, Callable[[Path, ReadOptions], Any]] = {
    ".json": _parse_json,
    ".mat": lambda path, options: read_variables(path),
}


def leaves(node: Any, name: Name = ()) -> Iterator[tuple[Name, Any]]:
    """Yield each single value, and each sequence of single values."""
    if len(name) > _DEEPEST:
        return
    if isinstance(node, dict):
        yield from _of_mapping(node, name)
    elif isinstance(node, np.ndarray) and node.dtype.kind in "iuf":
        if node.ndim == 1 and len(node) > 1:
            yield name, node
        elif node.ndim == 2 and 0 < min(node.shape) <= _MOST_CHANNELS:
            yield from _numbered(node.T if len(node) > node.shape[1] else node, name)
    elif isinstance(node, np.ndarray):
        if node.ndim == 1 and node.dtype.kind in "OU":  # a cell array, or rows of text
            yield from leaves(node.tolist(), name)
    elif isinstance(node, list):
        yield from _of_list(node, name)
    else:
        yield name, node


def _of_mapping(node: dict[str, Any], name: Name) -> Iterator[tuple[Name, Any]]:
    titles, rows = node.get("columns"), node.get("data", [])
    if isinstance(titles, list) and _is_matrix(rows) and len(rows[0]) == len(titles):  # pandas' `split`
        for title, column in zip(titles, zip(*rows, strict=True), strict=True):
            yield (*name, str(title)), list(column)
        node = {key: value for key, value in node.items() if key not in ("columns", "data", "index")}
    elif len(node) > 1 and list(node) == list(map(str, range(len(node)))):  # pandas' default: by row number
        yield from _of_list(list(node.values()), name)
        return
    label = next((node[key] for key in _NAME_KEYS if isinstance(node.get(key), str)), None)
    for key, value in node.items():
        if key.lower() in _CONTENT_KEYS and not _is_single(value) and (label or name):
            yield from leaves(value, (*name, label) if label else (*name[:-1], key, name[-1]))
        else:
            yield from leaves(value, (*name, key))


def _of_list(node: list[Any], name: Name) -> Iterator[tuple[Name, Any]]:
    if all(map(_is_single, node)):
        if len(node) > 1:
            yield name, node
    elif _is_matrix(node):
        if min(len(node), len(node[0])) <= _MOST_CHANNELS:
            yield from _numbered(zip(*node, strict=True) if len(node) > len(node[0]) else node, name)
    elif all(isinstance(row, dict) for row in node) and any(all(map(_is_single, r.values())) for r in node):
        keys = list(dict.fromkeys(key for row in node for key in row))  # one object a sample
        for key in keys if len(node) > 1 and len(keys) <= 10 * _MOST_CHANNELS else ():
            yield (*name, key), [row.get(key) for row in node]
    else:
        for number, item in enumerate(node, 1):
            yield from leaves(item, (*name, str(number)))


def _numbered(columns: Any, name: Name) -> Iterator[tuple[Name, Any]]:
    stem = name[-1] if name else "column"
    for number, column in enumerate(columns, 1):
        yield (*name[:-1], f"{stem}{number}"), list(column) if isinstance(column, tuple) else column


def _is_single(value: Any) -> bool:
    return not isinstance(value, dict | list | np.ndarray)


def _is_matrix(node: Any) -> bool:
    return (
        isinstance(node, list)
        and bool(node)
        and all(isinstance(row, list) and len(row) == len(node[0]) for row in node)
        and all(map(_is_single, node[0]))
    )
