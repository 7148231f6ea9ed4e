"""Which files of a folder are recordings."""

import os
import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from pathlib import Path

from ctgexp.data.readers import SUFFIXES, record_id
from ctgexp.data.readers.formats.arrays import ARRAY_SUFFIXES, holds_fhr
from ctgexp.data.readers.options import ReadOptions

Files = dict[str, list[Path]]  # by record id

# ~$ marks Excel's locks.
_NO_RECORDING = re.compile(r"\.|~\$|(?:readme|licen[cs]e|sha256sums|records)\.txt$", re.I)
# Beside a recording of the same name, these are its notes or a conversion of it.
_COMPANIONS = (*ARRAY_SUFFIXES, ".edf")


def is_candidate(file: Path) -> bool:
    return file.suffix.lower() in SUFFIXES and not _NO_RECORDING.match(file.name)


def in_subfolders(folder: Path) -> Iterator[Path]:
    """Yield the files of subfolders at any depth, except hidden ones and those that macOS adds to a zip."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        if Path(parent) != folder:
            yield from (Path(parent, name) for name in sorted(names))


def by_id(files: Sequence[Path]) -> Files:
    """The files of each id. A WFDB record counts once, by its header."""
    headers = {file.stem for file in files if file.suffix.lower() == ".hea"}
    found = defaultdict(list)
    for file in files:
        stems = {file.stem, re.sub(r"_\d+$", "", file.stem)}
        if not (file.suffix.lower() == ".dat" and headers & stems):
            found[record_id(file.name)].append(file)
    for same in found.values():
        for kinds in ((".json",), _COMPANIONS):
            beside = {file.parent for file in same if file.suffix.lower() not in kinds}
            same[:] = [file for file in same if file.suffix.lower() not in kinds or file.parent not in beside]
    return dict(found)


def without_signal(found: Files, options: ReadOptions, spared: Container[str] = ()) -> list[str]:
    """The ids of JSON and MATLAB files that hold something else, unless the folder has no other files."""
    idle = [
        name
        for name, (file, *_) in found.items()
        if file.suffix.lower() in ARRAY_SUFFIXES and name not in spared and not holds_fhr(file, options)
    ]
    return idle if len(idle) < len(found) else []
