"""The recordings among the files and folders that a user names."""

import os
from collections.abc import Sequence
from pathlib import Path

from ctgexp.data.readers.formats.wfdb_files import WFDB_SUFFIXES
from ctgexp.errors import InputError, SettingError

_OUR_HEADER = b"record,minutes,signal_loss,baseline_bpm,"


def recording_files(
    paths: Sequence[Path], table: Path | None = None, fhr_column: str | None = None
) -> list[Path]:
    """List each recording once: a shell's `*` gives both halves of a WFDB pair.

    A folder gives the files that `dataset=folder` takes for recordings, and so not its `table` of outcomes.
    """
    files: dict[Path, Path] = {}
    for path in paths:
        is_folder = os.path.isdir(path)  # noqa: PTH112 (never raises)
        for file in _in_folder(path, table, fhr_column) if is_folder else [path]:
            header = file.with_suffix(".hea") if file.suffix.lower() in WFDB_SUFFIXES else file
            files.setdefault(header.absolute(), file)
    return list(files.values())


def _in_folder(path: Path, table: Path | None, fhr_column: str | None) -> list[Path]:
    from ctgexp.data.folder import Folder  # slow to import, and single files do without it

    try:
        folder = Folder(path=str(path), outcomes=str(table or "outcomes.csv"), fhr_column=fhr_column)
        _, found = folder.list_files()
    except SettingError as error:
        raise InputError(f"{path}: {error.problem}") from None
    return [path / file.name for files in found.values() for file in files if not _is_our_table(file)]


def _is_our_table(file: Path) -> bool:
    """Tell whether `inspect --csv` wrote it, so that the same command can be run again."""
    if file.suffix.lower() != ".csv":
        return False
    try:
        with file.open("rb") as stream:
            return stream.read(len(_OUR_HEADER)) == _OUR_HEADER
    except OSError:  # its reader will say why
        return False
