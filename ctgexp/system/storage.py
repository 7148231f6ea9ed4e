"""Writing files whole or not at all, format versions, and fingerprints."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlparse

import yaml

from ctgexp.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1  # of all that users keep: runs, models and studies
_PLOT_FORMATS = (".png", ".svg", ".pdf")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path to write a file or folder at; it becomes `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".draft-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield draft
        if draft.is_dir() and path.is_dir():
            shutil.rmtree(path)
        draft.replace(path)
    except OSError as error:
        if error.errno and error.filename is None:
            error.filename = str(path)  # a failed write names no file
        raise
    finally:
        if draft.is_dir():
            shutil.rmtree(draft)
        draft.unlink(missing_ok=True)


def check_writable(file: Path, flag: str) -> None:
    """Refuse, before any work is done, a file that could not be written."""
    try:
        if file.exists() and not file.is_file():  # writing replaces it, which would destroy a device
            kind = "a folder" if file.is_dir() else "a device or a pipe"
            raise InputError(f"{flag} {file}: that is {kind}. Name a file.")
    except OSError as error:
        raise InputError(f"{flag} {file}: it cannot be written ({error.strerror}). Choose another.") from None
    if problem := why_unwritable(file.absolute().parent):
        raise InputError(f"{flag} {file}: {problem}")


def check_plot(file: Path) -> None:
    if file.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot {file}: end the name in one of {', '.join(_PLOT_FORMATS)}.")
    check_writable(file, "--plot")


def why_unwritable(folder: Path) -> str | None:
    """Say why no file can be written into the absolute `folder`, which need not exist yet; or None."""
    try:
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
    except OSError as error:
        return f"it cannot be written ({error.strerror}). Choose another."
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        return None
    return f"{nearest} is not a folder that can be written to. Choose another."


def write_text(path: Path, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def write_yaml(path: Path, content: Mapping[str, Any]) -> None:
    write_text(path, yaml.safe_dump(dict(content), sort_keys=False, allow_unicode=True))


def copy_files(source: Path, folder: Path) -> None:
    """Copy a tree into `folder`, each file whole or not at all. Nothing else in `folder` is touched."""
    for path in sorted(path for path in source.rglob("*") if path.is_file()):
        with atomic(folder / path.relative_to(source)) as draft:
            shutil.copyfile(path, draft)


def path_of_uri(uri: str) -> Path:
    """The path in a `file:` URI. Its host stays, which makes a UNC path on Windows."""
    from urllib.request import url2pathname

    parts = urlparse(uri)
    host = "" if parts.netloc in ("", "localhost") else f"//{parts.netloc}"
    return Path(host + url2pathname(parts.path))


def read_versioned(path: Path, newest: int = FORMAT) -> dict[str, Any]:
    """Read a JSON file that states its `format`, refusing one from a later release."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = int(content["format"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is missing or damaged ({error}). Restore it from a copy.") from error
    if version > newest:
        raise InputError(
            f"{path} has format {version}, and this ctgexp reads up to {newest}. Upgrade ctgexp."
        )
    return content


_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def write_csv(path: Path, table: "pd.DataFrame") -> None:
    write_text(path, csv_text(table))


def csv_text(table: "pd.DataFrame") -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    text = {name: table[name].map(as_text) for name in table.select_dtypes(exclude=["number", "bool"])}
    return table.assign(**text).rename(columns=as_text).to_csv(index=False, lineterminator="\n")


def read_predictions(path: Path) -> "pd.DataFrame":
    """A table of predictions exactly as it was before `write_csv`: ids such as 007 and NA stay text."""
    import pandas as pd

    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    kinds: dict[str, type] = {
        name: float for name in table if name.startswith("score") or name.endswith("value")
    }
    kinds |= {name: int for name in ("repeat", "fold", "label", "predicted", "patient") if name in table}
    return table.astype(kinds).assign(record=table["record"].str.removeprefix("'"))


def fingerprint(content: Any) -> str:
    """Sixteen hex digits that change whenever JSON-like `content` does."""
    return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()[:16]


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
