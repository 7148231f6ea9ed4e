"""JNU-CTG 1.0.0: 20,769 antepartum recordings of 30 minutes, from 12,606 women in Guangzhou.

The recordings are read from the zip file as they are needed: unpacked, they would fill about a gigabyte.
"""

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import ClassVar

import numpy as np

from ctgexp.data.cohort import Cohort, index_records
from ctgexp.data.download import Download
from ctgexp.data.jnu_table import FIELDS, JnuTable, read_table
from ctgexp.data.record import Meta, Record, missing_as_nan
from ctgexp.errors import InputError, Reason
from ctgexp.types import Notice

PUBLISHED_SHA256 = "6efe9ce43f5ef803eb4ef65c87892e1a768899ff3bb82de56c18c834d5e09a98"
_RECORDS = 20_769
_PAGE = "https://zenodo.org/records/21800730"
_TABLE, _SIGNALS = "JNU-CTG/metadata.csv", "JNU-CTG/waveforms/csv_raw_7200/"
_MOST_BYTES = 200_000_000  # of one member, unpacked


@dataclass(frozen=True)
class JnuCtg:
    """Reads `$CTGEXP_DATA/JNU-CTG.zip`, downloading it on first use."""

    url: str
    sha256: str
    skip_unreadable: bool = False

    citations: ClassVar[tuple[str, ...]] = (
        "JNU-CTG: a large-scale continuous cardiotocography dataset for fetal well-being assessment. "
        "Version 1.0.0. Zenodo; 2026. doi:10.5281/zenodo.21800730.",
    )

    @property
    def download(self) -> Download:
        return Download(
            title="JNU-CTG",
            url=self.url,
            sha256=self.sha256,
            name="JNU-CTG.zip",
            terms=f"It takes 157 MB, and its licence is CC BY 4.0: {_PAGE}",
            advice=f"`ctgexp data fetch dataset=jnu_ctg` downloads it alone, and {_PAGE} has it too. "
            "Leave it packed.",
        )

    def field_names(self) -> set[str]:
        return set(FIELDS)

    def unread(self) -> tuple[Collection[str], Callable[[str], Record]]:
        """Give the ids, and what reads one, from the table alone."""
        archive, table = self._open()
        return table.fields.keys(), partial(_read_record, archive, table.fields)

    def _open(self) -> tuple["_Archive", JnuTable]:
        archive = _Archive(self.download.ensure().absolute(), self.sha256)
        try:
            return archive, read_table(archive.read(_TABLE))
        except InputError as error:
            raise InputError(f"{archive.path}: {error} Is it the archive from {_PAGE}?") from None

    def load(self) -> Cohort:
        archive, table = self._open()
        path, without_row = archive.path, archive.recordings() - table.fields.keys()
        no_woman = {record: meta for record, meta in table.fields.items() if meta["patient"] is None}
        read = partial(_read_record, archive, table.fields)
        entries, skipped = index_records(
            list(table.fields.keys() - no_woman.keys()),
            read,
            str(path),
            skip_unreadable=self.skip_unreadable,
            remedy=f"Get the archive from {_PAGE}",
        )
        skipped |= dict.fromkeys(sorted(without_row), Reason("the table has no row for it"))
        skipped |= dict.fromkeys(no_woman, Reason("the woman is unknown, so it could leak between folds"))
        notices = list(table.notices)
        if self.sha256.lower() != PUBLISHED_SHA256 or len(entries) != _RECORDS:
            text = (
                f"{path.name} is not the whole of JNU-CTG 1.0.0 as it was published ({len(entries):,} "
                f"records are read, of {_RECORDS:,}), so its figures do not count for a task."
            )
            notices.append(Notice("partial_data", text))
        known = {record: table.fields[record] for record in skipped if record in table.fields}
        return Cohort("jnu_ctg", entries, read, skipped, notices, skipped_fields=known)


@dataclass(frozen=True)
class _Archive:
    path: Path
    sha256: str  # a file that was replaced is opened anew

    def recordings(self) -> set[str]:
        names = (name for name in _opened(self, os.getpid()).namelist() if name.startswith(_SIGNALS))
        return {Path(name).stem for name in names if name.endswith(".csv") and Path(name).name[0] != "."}

    def read(self, member: str) -> bytes:
        file = _opened(self, os.getpid())
        try:
            if file.getinfo(member).file_size > _MOST_BYTES:
                raise InputError(f"{member} holds over {_MOST_BYTES // 10**6} MB.")
            return file.read(member)
        except KeyError:
            raise InputError(f"{member} is missing.") from None
        except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError, EOFError) as error:
            raise InputError(f"{member} cannot be unpacked ({error}).") from None


@lru_cache(maxsize=1)
def _opened(archive: _Archive, process: int) -> zipfile.ZipFile:
    """Open it once a process: its index takes as long as 100 recordings, and a fork would share the file."""
    try:
        return zipfile.ZipFile(archive.path)
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"it cannot be opened as a zip file ({error}).") from None


def _read_record(archive: _Archive, fields: Mapping[str, Meta], record: str) -> Record:
    titles, _, rows = archive.read(f"{_SIGNALS}{record}.csv").partition(b"\n")
    try:
        if titles.decode("utf-8-sig").strip() != "FHR,UC" or not rows.strip():
            raise ValueError("it should have the titles FHR,UC, and rows under them")
        fhr, uc = np.loadtxt(io.BytesIO(rows), delimiter=",", ndmin=2, unpack=True)
    except ValueError as error:
        raise InputError(f"{record}.csv cannot be read: {error}") from None
    return Record(record, missing_as_nan(np.maximum(fhr, 0)), missing_as_nan(uc), meta=fields[record])
