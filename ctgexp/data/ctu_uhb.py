"""The CTU-UHB Intrapartum Cardiotocography Database 1.0.0.

Chudáček et al., BMC Pregnancy and Childbirth 14:16, 2014; published on PhysioNet
(Goldberger et al., Circulation 101(23), 2000).
"""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from ctgexp.data.cohort import Cohort, index_records
from ctgexp.data.download import SUMS, Download, DownloadError, read_sums
from ctgexp.data.fields import HEADER_LABELS
from ctgexp.data.readers import read_record
from ctgexp.data.record import Record
from ctgexp.data.simulated import Simulated
from ctgexp.errors import InputError
from ctgexp.system.environment import data_folder
from ctgexp.system.storage import sha256_of
from ctgexp.types import Notice

_FOLDER = "ctu-uhb-ctgdb"
# Where wget and the zip of PhysioNet leave the files. The zip's name says CHB, and Windows unpacks it twice.
_ZIP = "ctu-*-intrapartum-cardiotocography-database-1.0.0"
_LAYOUTS = (
    *(_FOLDER, f"{_FOLDER}/1.0.0", f"{_FOLDER}-1.0.0"),
    *(f"{above}physionet.org/files/{_FOLDER}/1.0.0" for above in ("", f"{_FOLDER}/")),
    *(f"{above}{_ZIP}" for above in ("", f"{_FOLDER}/", f"{_ZIP}/")),
)
_RECORDS = 552
_PAGE = "https://physionet.org/content/ctu-uhb-ctgdb/1.0.0/"


@dataclass(frozen=True)
class CtuUhb:
    """Reads `$CTGEXP_DATA/ctu-uhb-ctgdb`, downloading it on first use."""

    url: str
    sums_sha256: str
    skip_unreadable: bool = False

    citations: ClassVar[tuple[str, ...]] = (
        "Chudáček V, Spilka J, Burša M, et al. Open access intrapartum CTG database. BMC Pregnancy "
        "Childbirth. 2014;14:16.",
        "Goldberger AL, et al. PhysioBank, PhysioToolkit, and PhysioNet. Circulation. 2000;101(23).",
    )

    @property
    def folder(self) -> Path:
        """The copy that is there, in our layout or one of PhysioNet's; else the place for a new one."""
        root = data_folder()
        for layout in _LAYOUTS:
            if header := min(root.glob(f"{layout}/*.hea"), default=None):
                return header.parent
        for folder in (root, root / "1.0.0"):  # these may hold anything, so only the checksums tell
            if (folder / SUMS).is_file() and sha256_of(folder / SUMS) == self.sums_sha256:
                return folder
        return root / _FOLDER

    def field_names(self) -> set[str]:
        return set(HEADER_LABELS.values())

    @property
    def download(self) -> Download:
        packed = min(data_folder().glob(f"{_ZIP}.zip"), default=None)
        unpack = f" Or unpack {packed} where it lies." if packed else ""
        return Download(
            title="CTU-UHB",
            url=self.url,
            sha256=self.sums_sha256,
            name=self.folder.relative_to(data_folder()),
            is_folder=True,
            terms=f"It takes 40 MB, and its licence is at {_PAGE}",
            advice=f"`ctgexp data fetch` downloads it alone, and {_PAGE} has it too.{unpack}",
        )

    def fetch(self) -> int:
        return self.download.fetch()

    def load(self) -> Cohort:
        folder = self.download.ensure()
        sums = read_sums(folder / SUMS) if (folder / SUMS).is_file() else {}
        names = [*sums, *(path.name for path in folder.iterdir())]
        ids = {name[:-4] for name in names if name.endswith((".hea", ".dat")) and name[0] != "."}
        if not ids:
            raise InputError(f"{folder} holds no recordings. Fill it with `ctgexp data fetch`.")
        read = partial(_read_verified, folder, sums)
        entries, skipped = index_records(
            list(ids),
            read,
            str(folder),
            skip_unreadable=self.skip_unreadable,
            remedy="Repair them with `ctgexp data fetch`",
        )
        partial_copy = f"{folder} holds {len(ids)} records, not {_RECORDS}. Run `ctgexp data fetch`."
        notices = [Notice("partial_data", partial_copy)] if len(ids) != _RECORDS else []
        return Cohort("ctu_uhb", entries, read, skipped, notices)


@dataclass(frozen=True)
class Auto(CtuUhb):
    """CTU-UHB, or the simulated cohort where that cannot be had. A damaged copy is still an error."""

    fallback: Simulated = Simulated()  # noqa: RUF009 (it is frozen)

    def load(self) -> Cohort:
        try:
            return super().load()
        except DownloadError as error:
            cohort = self.fallback.load()
            notices = [replace(notice, text=f"{notice.text} {error}") for notice in cohort.notices]
            return replace(cohort, notices=notices)


def _read_verified(folder: Path, sums: dict[str, str], record_id: str) -> Record:
    for name in (f"{record_id}.hea", f"{record_id}.dat"):
        if not (folder / name).is_file():
            raise InputError(f"{name} is missing")
        if name in sums and sha256_of(folder / name) != sums[name]:
            raise InputError(f"{name} is damaged: it does not match its checksum in {SUMS}")
    return read_record(folder / f"{record_id}.hea")
