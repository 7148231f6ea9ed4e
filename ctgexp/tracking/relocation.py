"""Following a working folder that was moved or copied. MLflow stores every artifact's absolute path."""

import json
import re
import shutil
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple
from urllib.parse import unquote, urlparse

from ctgexp.errors import InputError
from ctgexp.tracking.database import opened
from ctgexp.tracking.tags import FORMER_FOLDERS_TAG, KIND_TAG

_OTHER_PATHS = [  # table and column, of models and traces that users registered or logged themselves
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
    ("logged_models", "artifact_location"),
    ("trace_tags", "value"),
]
_IN_MLRUNS = re.compile(r"(.*)/mlruns/(.+)")


class _Move(NamedTuple):
    row: int
    former: str  # the working folder
    old: Path
    new: Path


def relocate(file: Path) -> None:
    """Point the database at the `mlruns` beside it, where that holds the files, and for all new runs."""
    if file.is_symlink():  # one database, which several working folders share
        return
    try:
        with opened(file) as database, database:
            _relocate_experiments(database, file.parent)
            _relocate_runs(database, file.parent)
            for table, column in _OTHER_PATHS:
                for move in _moves(database, table, column, file.parent):
                    if move.new.exists() or not move.old.exists():  # else only the database came here
                        _point(database, table, column, move)
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{file} cannot be told that its runs are in {file.parent} ({error}). "
            "Copy it and mlruns to a folder that can be written to."
        ) from error


def _relocate_experiments(database: sqlite3.Connection, here: Path) -> None:
    moves = list(_moves(database, "experiments", "artifact_location", here))
    ours = {row for (row,) in database.execute("SELECT rowid FROM experiments WHERE name LIKE 'ctgexp%'")}
    former = {move.former for move in moves if move.row in ours}
    for move in moves:
        if move.former in former:
            _point(database, "experiments", "artifact_location", move)


def _relocate_runs(database: sqlite3.Connection, here: Path) -> None:
    for move in _moves(database, "runs", "artifact_uri", here):
        run, status = database.execute(
            "SELECT run_uuid, status FROM runs WHERE rowid = ?", [move.row]
        ).fetchone()
        tags = dict(database.execute("SELECT key, value FROM tags WHERE run_uuid = ?", [run]))
        may_go_on = KIND_TAG in tags and (status != "FINISHED" or tags[KIND_TAG] == "sweep")
        if not (move.new.exists() or may_go_on or tags.get(KIND_TAG) == "fold"):
            continue  # only the database came here: its files are read where they are
        if may_go_on:
            if move.old.is_dir() and not move.new.exists():
                shutil.copytree(move.old, move.new)
            former = json.dumps([move.former, *json.loads(tags.get(FORMER_FOLDERS_TAG, "[]"))])
            database.execute(
                "INSERT OR REPLACE INTO tags (key, value, run_uuid) VALUES (?, ?, ?)",
                [FORMER_FOLDERS_TAG, former, run],
            )
        _point(database, "runs", "artifact_uri", move)


def _moves(database: sqlite3.Connection, table: str, column: str, here: Path) -> Iterator[_Move]:
    """The rows that name a place in another folder's `mlruns`, on whichever system they were written."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [table]).fetchone():
        return
    query = f"SELECT rowid, {column} FROM {table} WHERE instr({column}, ?) != 1"
    query += " AND key = 'mlflow.artifactLocation'" * (table == "trace_tags")
    for row, location in database.execute(query, [f"{(here / 'mlruns').as_uri()}/"]).fetchall():
        if found := _IN_MLRUNS.fullmatch(_local(location or "")):
            former = found[1] or "/"
            if not _same_folder(Path(former), here):
                yield _Move(row, former, Path(found[0]), here / "mlruns" / found[2])


def _local(location: str) -> str:
    """A path with forward slashes, or nothing for a place on a server."""
    if not location.startswith("file:"):
        return "" if "://" in location or location.startswith("mlflow-") else location.replace("\\", "/")
    parts = urlparse(location)
    path = (f"//{parts.netloc}" if parts.netloc else "") + unquote(parts.path)
    return path[1:] if PureWindowsPath(path[1:]).drive.endswith(":") else path


def _same_folder(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def _point(database: sqlite3.Connection, table: str, column: str, move: _Move) -> None:
    database.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", [move.new.as_uri(), move.row])


def follow_move(config: Mapping[str, Any], tags: Mapping[str, str], here: Path) -> dict[str, Any]:
    """A run's config, with its paths into the folder's former places leading `here`.

    `output` always follows, so that a copy never writes into its original. Inputs follow if they came along.
    """
    former = sorted(json.loads(tags.get(FORMER_FOLDERS_TAG, "[]")), key=len, reverse=True)

    def followed(node: Any, key: str) -> Any:
        if isinstance(node, Mapping):
            return {name: followed(item, name) for name, item in node.items()}
        if isinstance(node, list):
            return [followed(item, key) for item in node]
        if isinstance(node, str):
            path = Path(node).expanduser() if node.startswith("~/") else Path(node)
            moved = (here / path.relative_to(folder) for folder in former if path.is_relative_to(folder))
            return next((str(new) for new in moved if key == "output" or new.exists()), node)
        return node

    return followed(config, "")
