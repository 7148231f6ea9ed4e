"""Telling a file's format by its first bytes, whatever its name."""

import io
import re
import zipfile
from typing import Literal

from ctgexp.data.readers.files import refuse_large, refusing_damage
from ctgexp.errors import InputError

Format = Literal["edf", "json", "matlab", "npy", "npz", "parquet", "xlsx"]

_SIGNATURES: dict[Format, bytes] = {
    "edf": rb"0 {7}[^\n\r]{160}(?:\d\d.\d\d.\d\d){2}\d+ ",  # as far as its date, time and length
    "json": rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"',
    "matlab": rb"MATLAB (?:5\.0|7\.3) MAT",
    "npy": rb"\x93NUMPY",
    "parquet": rb"PAR1[\x00-\x08\x15]",
}
_UNPACK = "Unpack it, and give the files that it holds."
_AS_CSV = "Save each recording as CSV or Parquet."
_PICKLE = f"a Python pickle, which is never opened, because that can run any code. {_AS_CSV}"
_REFUSED = {
    rb"\x80[\x02-\x05]|\([dl]p0\n|c(?:numpy|pandas|copy_?reg)[\w.]*\n\w+\np0\n": _PICKLE,
    rb"\x1f\x8b": f"compressed with gzip. {_UNPACK}",
    rb"BZh\d1AY": f"compressed with bzip2. {_UNPACK}",
    rb"\xfd7zXZ": f"compressed with xz. {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard. {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": f"a 7z, RAR or tar archive. {_UNPACK}",
    rb"\x89HDF": f"an HDF5 file. {_AS_CSV}",
    rb"ARROW1\0": f"an Arrow or Feather file. {_AS_CSV}",
    rb"SQLite format 3\0": f"an SQLite database. {_AS_CSV}",
    rb"\xffBIOSEMI": "a BDF file. Export it as EDF or CSV.",
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password. Save it as a plain .xlsx or as CSV.",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a PDF or a picture, and holds no samples. Export the signal itself.",
}


def identify(content: bytes) -> Format | None:
    """The format that the bytes show; None for text and the unknown. Those that are not read are refused."""
    start = content[:512]
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped(content)
    for signature, what in _REFUSED.items():
        if re.match(signature, start, re.S):
            raise InputError(f"it is {what}")
    return next((name for name, signature in _SIGNATURES.items() if re.match(signature, start, re.S)), None)


def _zipped(content: bytes) -> Format:
    damaged = "it is not a sound xlsx, npz or zip file ({}). Copy or save it again."
    with refusing_damage(damaged), zipfile.ZipFile(io.BytesIO(content)) as archive:
        names, size = archive.namelist(), sum(member.file_size for member in archive.infolist())
    is_workbook = any(name.startswith("xl/") for name in names)
    if is_workbook or (names and all(name.endswith(".npy") for name in names)):
        refuse_large(size, "unpacked, it holds")
        return "xlsx" if is_workbook else "npz"
    if "mimetype" in names or "[Content_Types].xml" in names:
        raise InputError(
            "it is an OpenDocument or Office file, but no workbook in xlsx. Save it as xlsx or CSV."
        )
    raise InputError(f"it is a zip archive. {_UNPACK}")
