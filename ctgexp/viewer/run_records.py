"""The records of a finished run, read one at a time."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from ctgexp.data.ctu_uhb import Auto, CtuUhb
from ctgexp.data.folder import Folder
from ctgexp.data.gate import admit
from ctgexp.data.readers.options import OPTION_NAMES, ReadOptions
from ctgexp.data.record import Record
from ctgexp.data.simulated import Simulated
from ctgexp.errors import InputError, SettingError
from ctgexp.runs.stored import StoredRun
from ctgexp.viewer.files import Files
from ctgexp.viewer.source import Opened

MOVED = "If the records have moved, say where they are now, as in dataset.path=DIR."
Opener = Callable[[str], Opened]


def record_opener(run: StoredRun, dataset: Any) -> Opener:
    """Give what opens a record by its id. Only a data set of an unknown class is loaded whole first."""
    if isinstance(dataset, Auto) and run.summary["simulated"]:
        dataset = dataset.fallback
    if isinstance(dataset, Simulated) and run.summary["simulated"]:
        return partial(_read, dataset.read)
    if isinstance(dataset, CtuUhb) and any(dataset.folder.glob("*.hea")):
        dataset = Folder(path=str(dataset.folder))
    present: Collection[str]
    opener: Opener
    if isinstance(dataset, Folder):
        options = ReadOptions(spelling="setting", **{name: getattr(dataset, name) for name in OPTION_NAMES})
        try:
            files = Files.of_folder(dataset, options)
        except SettingError as error:
            raise InputError(f"{error} {MOVED}") from None
        present, opener = files.rows.keys(), files.open
    else:
        cohort = admit(dataset)
        present, opener = {entry.id for entry in cohort.entries}, partial(_read, cohort.read)
    if not any(name in present for name in run.predictions["record"]):
        raise InputError(f"the data set holds none of the records that {run.name} met. {MOVED}")
    return partial(_if_present, frozenset(present), opener)


def _read(read: Callable[[str], Record], name: str) -> Opened:
    return Opened(read(name))


def _if_present(present: Collection[str], opener: Opener, name: str) -> Opened:
    if name not in present:
        raise InputError(f"The data set has no recording {name}. {MOVED}")
    return opener(name)
