"""One entry point for every file format."""

import unicodedata
from pathlib import Path

from ctgexp.data.readers.channels import differs
from ctgexp.data.readers.files import naming
from ctgexp.data.readers.formats.arrays import ARRAY_SUFFIXES, read_arrays
from ctgexp.data.readers.formats.edf import read_edf
from ctgexp.data.readers.formats.fhrma import LAYOUTS, read_fhrma
from ctgexp.data.readers.formats.wfdb_files import header_of, read_wfdb
from ctgexp.data.readers.options import DEFAULTS, ReadOptions
from ctgexp.data.readers.tables.signal_table import read_signal_table
from ctgexp.data.record import Record
from ctgexp.system.console import warn

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls")
_READERS = {".hea": read_wfdb, ".edf": read_edf}
_READERS |= dict.fromkeys(LAYOUTS, read_fhrma) | dict.fromkeys(ARRAY_SUFFIXES, read_arrays)
SUFFIXES = (".dat", *_READERS, *TABLE_SUFFIXES)


def read_record(path: str | Path, options: ReadOptions = DEFAULTS) -> Record:
    """Read a recording at 4 Hz. Whatever is wrong with it is an InputError that names the file."""
    record, doubts = scan_record(path, options)
    for doubt in doubts:
        warn(doubt)
    return record


def scan_record(path: str | Path, options: ReadOptions) -> tuple[Record, list[str]]:
    """The recording, and the warnings that its reader should see. Each begins with the file's name."""
    with naming(path) as given:
        file = header_of(given) or given
        signals = _READERS.get(file.suffix.lower(), read_signal_table)(file, options)
    if options.rate and differs(options.rate, signals.rate):
        signals.doubts.append(
            f"{options.spell('rate', options.rate)} is not used, since the file itself gives "
            f"{signals.rate:.4g} Hz."
        )
    record = Record(record_id(file.name), signals.fhr, signals.uc, meta=signals.meta, mhr=signals.mhr)
    return record, [f"{given.name}: {doubt}" for doubt in signals.doubts]


def record_id(name: str) -> str:
    """A file's name without its extension. Accents are composed, because macOS stores them apart."""
    stem, dot, extension = name.rpartition(".")
    text = stem if stem and f"{dot}{extension}".lower() in SUFFIXES else name
    printable = text.encode(errors="backslashreplace").decode()  # a name need not be valid Unicode
    return unicodedata.normalize("NFC", printable)
