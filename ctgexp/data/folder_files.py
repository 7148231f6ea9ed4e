"""Which files of a folder are recordings."""

import os
import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from pathlib import Path

from ctgexp.data.readers import SUFFIXES, holds_fhr, record_id
from ctgexp.data.readers.formats.arrays import ARRAY_SUFFIXES
from ctgexp.data.readers.options import DEFAULTS, ReadOptions

Files = dict[str, list[Path]]  # by record id

# ~$ marks Excel's locks.
_NO_RECORDING = re.compile(r"\.|~\$|(?:readme|licen[cs]e|sha256sums|records)\.txt$", re.I)
# Beside a recording of the same name, these are its notes or a conversion of it.
_COMPANIONS = (".json", ".mat", ".edf")
# Analyses leave these beside the recordings, so they yield to every other form.
_DERIVED = (".npy", ".npz", ".parquet")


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
        if any(file.suffix.lower() in _DERIVED for file in same):  # its JSON may only describe it
            same[:] = [file for file in same if file.suffix.lower() != ".json" or holds_fhr(file, DEFAULTS)]
        for kinds in (_DERIVED, (".json",), _COMPANIONS):
            beside = {file.parent for file in same if file.suffix.lower() not in kinds}
            same[:] = [file for file in same if file.suffix.lower() not in kinds or file.parent not in beside]
    return dict(found)


def without_signal(found: Files, options: ReadOptions, spared: Container[str] = ()) -> list[str]:
    """The ids of files that hold something else, unless the folder has no other files.

    Beside recordings in other forms, a NumPy or Parquet file that the outcomes table leaves out is one too.
    """
    suffixes = {name: files[0].suffix.lower() for name, files in found.items()}
    unlisted = any(name in spared and suffix not in _DERIVED for name, suffix in suffixes.items())
    idle = [
        name
        for name, suffix in suffixes.items()
        if name not in spared
        and suffix in (*ARRAY_SUFFIXES, *_DERIVED)
        and ((unlisted and suffix in _DERIVED) or not holds_fhr(found[name][0], options))
    ]
    return idle if len(idle) < len(found) else []
