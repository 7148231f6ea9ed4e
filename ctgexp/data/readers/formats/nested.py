"""The named values in JSON, MATLAB and npz files, however deep they lie."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.data.readers.files import decode, read_bytes, refuse_large, refuse_many, refusing_damage
from ctgexp.data.readers.formats.matlab import read_variables
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.signatures import identify
from ctgexp.data.readers.tables.binary_tables import MOST_CHANNELS, Unread, npz_arrays
from ctgexp.errors import InputError

Name = tuple[str, ...]  # the keys that lead to a value

_MOST_JSON_BYTES = 50_000_000  # parsed, it takes over ten times its size
_MOST_JSON_PARTS = 1_000_000
_DEEPEST = 8
_CONTENT_KEYS = ("values", "data", "samples", "signal")  # they say nothing of what they hold
_NAME_KEYS = ("name", "label")
_ROW_LABEL = re.compile(r"-?\d[-\d.:+TZ ]*|P\d+DT.*")  # numbers and times, as pandas writes them


class Indexed(list[Any]):
    """A column that pandas wrote with the labels of its rows."""

    def __init__(self, values: Iterable[Any], labels: list[Any]) -> None:
        super().__init__(values)
        self.labels = labels


def parse(path: Path, options: ReadOptions) -> tuple[str, Any]:
    """What to call the file, and all that it holds."""
    content = read_bytes(path)
    found = identify(content) or {".mat": "matlab", ".npz": "npz"}.get(path.suffix.lower())
    if found == "matlab":
        return "MATLAB file", read_variables(content)
    return ("NumPy file", npz_arrays(content)) if found == "npz" else ("JSON", _parse_json(content, options))


def _parse_json(content: bytes, options: ReadOptions) -> Any:
    refuse_large(len(content), "this JSON holds", _MOST_JSON_BYTES)
    refuse_many(content.count(b"[") + content.count(b"{"), "lists and objects", _MOST_JSON_PARTS)
    refuse_many(content.count(b","), "values")
    text = decode(content, options)[0]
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


def leaves(node: Any, name: Name = ()) -> Iterator[tuple[Name, Any]]:
    """Yield each single value, and each sequence of single values."""
    if len(name) > _DEEPEST:
        return
    if isinstance(node, dict):
        yield from _of_mapping(node, name)
    elif isinstance(node, np.ndarray) and node.dtype.kind in "iufmM":
        if node.ndim == 1 and len(node) > 1:
            yield name, node
        elif node.ndim == 2 and 0 < min(node.shape) <= MOST_CHANNELS:
            yield from _numbered(node.T if len(node) > node.shape[1] else node, name)
        elif node.size > 1:
            yield name, Unread.matrix(node.shape)
    elif isinstance(node, np.ndarray):
        if node.ndim == 1 and node.dtype.kind in "OU":  # a cell array, or rows of text
            yield from leaves(node.tolist(), name)
    elif isinstance(node, list):
        yield from _of_list(node, name)
    else:
        yield name, node


def _of_mapping(node: dict[str, Any], name: Name) -> Iterator[tuple[Name, Any]]:
    titles, rows, labels = node.get("columns"), node.get("data", []), node.get("index")
    if isinstance(titles, list) and _is_matrix(rows) and len(rows[0]) == len(titles):  # pandas' `split`
        for title, column in zip(titles, zip(*rows, strict=True), strict=True):
            indexed = isinstance(labels, list) and len(labels) == len(rows)
            yield (*name, str(title)), Indexed(column, labels or []) if indexed else list(column)
        node = {key: value for key, value in node.items() if key not in ("columns", "data", "index")}
    elif len(node) > 1 and all(map(_ROW_LABEL.fullmatch, node)):  # pandas' `columns` and `index`
        values, labels = list(node.values()), list(node)
        if _are_single(values) or _are_samples(values):
            yield from ((key, Indexed(column, labels)) for key, column in _of_list(values, name))
            return
        if labels == list(map(str, range(len(node)))):
            yield from _of_list(values, name)
            return
    label = next((node[key] for key in _NAME_KEYS if isinstance(node.get(key), str)), None)
    for key, value in node.items():
        if key.lower() in _CONTENT_KEYS and not _is_single(value) and (label or name):
            yield from leaves(value, (*name, label) if label else (*name[:-1], key, name[-1]))
        else:
            yield from leaves(value, (*name, key))


def _of_list(node: list[Any], name: Name) -> Iterator[tuple[Name, Any]]:
    if _are_single(node):
        if len(node) > 1:
            yield name, node
    elif _is_matrix(node):
        if min(len(node), len(node[0])) <= MOST_CHANNELS:
            yield from _numbered(zip(*node, strict=True) if len(node) > len(node[0]) else node, name)
        else:
            yield name, Unread.matrix((len(node), len(node[0])))
    elif _are_samples(node):
        keys = list(dict.fromkeys(key for row in node for key in row))
        refuse_many(len(node) * len(keys) * (len(keys) <= 10 * MOST_CHANNELS))
        for key in keys if len(node) > 1 and len(keys) <= 10 * MOST_CHANNELS else ():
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


def _are_single(values: Iterable[Any]) -> bool:
    return not any(issubclass(kind, dict | list | np.ndarray) for kind in set(map(type, values)))


def _are_samples(node: list[Any]) -> bool:
    """Whether it has one object a sample."""
    return all(isinstance(row, dict) for row in node) and any(_are_single(row.values()) for row in node)


def _is_matrix(node: Any) -> bool:
    return (
        isinstance(node, list)
        and bool(node)
        and all(isinstance(row, list) and len(row) == len(node[0]) for row in node)
        and _are_single(node[0])
    )
