"""One entry point for every file format."""

import unicodedata
from pathlib import Path

from ctgexp.data.readers.fhrma import LAYOUTS, read_fhrma
from ctgexp.data.readers.files import naming
from ctgexp.data.readers.options import DEFAULTS, ReadOptions
from ctgexp.data.readers.signal_table import read_signal_table
from ctgexp.data.readers.wfdb_files import WFDB_SUFFIXES, header_of, read_wfdb
from ctgexp.data.record import Meta, Record

SUFFIXES = (*WFDB_SUFFIXES, *LAYOUTS, ".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls")


def read_record(path: str | Path, options: ReadOptions = DEFAULTS) -> Record:
    """Read a recording at 4 Hz. Whatever is wrong with it is an InputError that names the file."""
    with naming(path) as file:
        meta: Meta = {}
        mhr = None
        if header := header_of(file):
            file = header
            (fhr, uc), meta = read_wfdb(header, options)
        elif file.suffix.lower() in LAYOUTS:
            fhr, uc, mhr = read_fhrma(file, options)
        else:
            fhr, uc = read_signal_table(file, options)
        return Record(record_id(file.name), fhr, uc, meta=meta, mhr=mhr)


def record_id(name: str) -> str:
    """A file's name without its extension. Accents are composed, because macOS stores them apart."""
    stem, dot, extension = name.rpartition(".")
    text = stem if stem and f"{dot}{extension}".lower() in SUFFIXES else name
    printable = text.encode(errors="backslashreplace").decode()  # a name need not be valid Unicode
    return unicodedata.normalize("NFC", printable)
