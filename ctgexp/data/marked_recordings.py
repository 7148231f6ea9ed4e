"""Finding the recordings that marks are of."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ctgexp.data.folder_files import Files, by_id, in_subfolders, is_candidate
from ctgexp.data.marks import Marks, Source
from ctgexp.data.readers import scan_record
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.record_tables.rater_rows import EVENTS, GRADES
from ctgexp.data.record import Record
from ctgexp.errors import InputError


@dataclass(frozen=True)
class Recordings:
    title: str
    ids: Collection[str]
    read: Callable[[str], tuple[Record, Sequence[str]]]  # with the reader's warnings


def in_files(paths: Sequence[Path], options: ReadOptions) -> Recordings:
    """Take files, and those in folders and their subfolders."""
    files: list[Path] = []
    for path in (path.expanduser().absolute() for path in paths):
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder of recordings.")
        files += (
            filter(is_candidate, [*sorted(path.iterdir()), *in_subfolders(path)]) if path.is_dir() else [path]
        )
    title = str(paths[0]) if len(paths) == 1 else f"{len(paths):,} files and folders"
    return _of_files(title, by_id(list(dict.fromkeys(files))), options)


def beside(marks: Marks, sources: Iterable[Source], options: ReadOptions) -> Recordings | None:
    """Take the files that the marks name, or the one folder near them that has most of their records."""
    named = {record: [Path(file)] for record, file in marks.files.items() if Path(file).is_file()}
    if named:
        return _of_files("the files that the marks name", named, options)
    near = set()
    for path in (Path(source).expanduser().resolve() for source in sources if isinstance(source, str | Path)):
        if path.is_file():
            near.add(path.parent)
        elif path.is_dir():  # the folder of all raters is beside the recordings, or inside their folder
            is_of_one = any((path / name).exists() for name in (GRADES, EVENTS))
            near |= {path, path.parent, path.parent.parent if is_of_one else path}
    folders = near | {each for folder in near for each in _listed(folder) if each.is_dir()}
    wanted = marks.records
    found = {folder: by_id([*filter(is_candidate, _listed(folder))]) for folder in folders}
    fitting = [folder for folder, files in found.items() if 2 * len(wanted & files.keys()) > len(wanted)]
    return _of_files(str(fitting[0]), found[fitting[0]], options) if len(fitting) == 1 else None


def _listed(folder: Path) -> list[Path]:
    with suppress(OSError):  # a neighbouring folder need not be ours to read
        return sorted(each for each in folder.iterdir() if each.name[0] != "." and each.exists())
    return []


def _of_files(title: str, files: Files, options: ReadOptions) -> Recordings:
    return Recordings(title, set(files), partial(_read_file, files, options))


def _read_file(
    files: Mapping[str, Sequence[Path]], options: ReadOptions, name: str
) -> tuple[Record, list[str]]:
    file, *twins = files[name]
    if twins:
        raise InputError(f"{file} and {twins[0]} have the same id. Name the folder of the right one.")
    return scan_record(file, options)
