"""One entry point for every file format."""

import unicodedata
from collections.abc import Callable
from pathlib import Path

from ctgexp.data.readers.channels import Signals, differs
from ctgexp.data.readers.files import naming, read_bytes
from ctgexp.data.readers.formats.arrays import ARRAY_SUFFIXES, names_fhr, read_arrays
from ctgexp.data.readers.formats.edf import read_edf
from ctgexp.data.readers.formats.fhrma import LAYOUTS, read_fhrma
from ctgexp.data.readers.formats.wfdb_files import header_of, read_wfdb
from ctgexp.data.readers.options import DEFAULTS, ReadOptions
from ctgexp.data.readers.signatures import identify
from ctgexp.data.readers.tables.grids import open_grids
from ctgexp.data.readers.tables.signal_table import read_signal_table
from ctgexp.data.readers.tables.table_columns import find_columns
from ctgexp.data.readers.units import HEART_RATES
from ctgexp.data.record import Record
from ctgexp.data.spelling import parse_number
from ctgexp.errors import InputError
from ctgexp.system.console import warn

Reader = Callable[[Path, ReadOptions], Signals]

TABLE_SUFFIXES = (".parquet", ".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls")
_UNSIGNED: dict[str, Reader] = {".hea": read_wfdb, **dict.fromkeys(LAYOUTS, read_fhrma)}  # may begin anyhow
_BY_SUFFIX: dict[str, Reader] = {".edf": read_edf, **dict.fromkeys(ARRAY_SUFFIXES, read_arrays)}
_BY_FORMAT: dict[str, Reader] = {"edf": read_edf, **dict.fromkeys(("json", "matlab", "npz"), read_arrays)}
SUFFIXES = (".dat", *_UNSIGNED, *_BY_SUFFIX, ".npy", *TABLE_SUFFIXES)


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
        signals = _reader(file)(file, options)
    if options.rate and differs(options.rate, signals.rate):
        signals.doubts.append(
            f"{options.spell('rate', options.rate)} is not used, since the file itself gives "
            f"{signals.rate:.4g} Hz."
        )
    record = Record(record_id(file.name), signals.fhr, signals.uc, meta=signals.meta, mhr=signals.mhr)
    return record, [f"{given.name}: {doubt}" for doubt in signals.doubts]


def _reader(file: Path) -> Reader:
    """Choose by the first bytes, and by the extension only where they show nothing."""
    if (suffix := file.suffix.lower()) in _UNSIGNED:
        return _UNSIGNED[suffix]
    found = identify(read_bytes(file))
    return _BY_FORMAT.get(found, read_signal_table) if found else _BY_SUFFIX.get(suffix, read_signal_table)


def holds_fhr(file: Path, options: ReadOptions) -> bool:
    """Tell a recording from a file of settings, features or results, though it may still need options."""
    try:
        if _reader(file) is read_arrays:
            return names_fhr(file, options)
        layout = find_columns(open_grids(file, options), options)
    except (InputError, OSError):
        return False
    cells = ("".join(row[layout.fhr[0] :][:1]) for row in layout.grid.rows(layout.start))
    return any(layout.titles) or any((parse_number(cell) or 0) >= HEART_RATES[0] for cell in cells)


def record_id(name: str) -> str:
    """A file's name without its extension. Accents are composed, because macOS stores them apart."""
    stem, dot, extension = name.rpartition(".")
    text = stem if stem and f"{dot}{extension}".lower() in SUFFIXES else name
    printable = text.encode(errors="backslashreplace").decode()  # a name need not be valid Unicode
    return unicodedata.normalize("NFC", printable)
