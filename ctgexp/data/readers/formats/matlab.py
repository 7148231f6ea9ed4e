"""The variables of a MATLAB file, through SciPy.

SciPy trusts the tags of a version 5 file, and a damaged one ends the process. So they are checked first.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ctgexp.data.readers.files import MAX_BYTES, refuse_large, refuse_many, refusing_damage
from ctgexp.errors import InputError

_HEADER_BYTES = 128
_MOST_PARTS = 750_000  # each becomes an object. Enough for 48 hours of times as text
_PARTS = "variables, cells and fields"
_MATRIX, _COMPRESSED = 14, 15
_VALUE_TYPES = {*range(1, 8), 9, 12, 13, 16, 17, 18}
_CHAR, _SPARSE = 4, 5  # classes. Cells, structs and objects come before them, and numbers after
# A class that holds values -> its elements: flags, dimensions, name and the values.
_ELEMENTS = dict.fromkeys((_CHAR, *range(6, 16)), 4) | {_SPARSE: 6}
_COMPLEX = 0x800  # the flag that adds one more


def read_variables(content: bytes) -> dict[str, Any]:
    from scipy.io.matlab import loadmat, matfile_version

    if content.startswith(b"MATLAB 7.3"):
        raise InputError("it is a MATLAB 7.3 file. Save it again with save(file, '-v7'), or as CSV.")
    with refusing_damage("it is not a sound MATLAB file ({}). Save it again with save(file, '-v7')."):
        if matfile_version(io.BytesIO(content))[0] == 1:
            _check(content)
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _check(content: bytes) -> None:
    order, unpacked, parts = "<" if content[126:_HEADER_BYTES] == b"IM" else ">", 0, 0
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order, padded=False):
        if kind == _COMPRESSED:
            inner = zlib.decompressobj().decompress(body, MAX_BYTES + 1 - unpacked)
            unpacked += len(inner)
            refuse_large(unpacked, "unpacked, it holds over")
            kind, body = next(_elements(memoryview(inner), order))
        parts += 1
        refuse_many(parts, _PARTS, _MOST_PARTS)
        if kind == _MATRIX:
            parts = _check_matrix(body, order, parts)


def _elements(data: memoryview, order: str, *, padded: bool = True) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each."""
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes lie inside their tag
            yield kind & 0xFFFF, data[at + 4 : at + 8][: kind >> 16]
            at += 8
        elif kind != _MATRIX and at + 8 + size > len(data):  # Octave overstates the size of a matrix
            raise ValueError("it is truncated")
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (-size % 8 if padded else 0)


def _check_matrix(data: memoryview, order: str, parts: int) -> int:
    """Check a variable and all that it holds, and add its cells and fields to the count of `parts`."""
    rest = _elements(data, order)
    if not (elements := list(islice(rest, 2))):
        return parts
    (flags,) = struct.unpack_from(f"{order}I", elements[0][1])
    held, shape = flags & 0xFF, struct.unpack_from(f"{order}{len(elements[1][1]) // 4}i", elements[1][1])
    declared = math.prod(shape) if held < _CHAR else 0
    refuse_many(parts + declared, _PARTS, _MOST_PARTS)
    elements += islice(rest, _MOST_PARTS + 9)
    parts += max(declared, len(elements) - 5)
    refuse_many(parts, _PARTS, _MOST_PARTS)
    kinds = {kind for kind, _ in elements}
    if held in _ELEMENTS:
        sound = kinds <= _VALUE_TYPES and len(elements) == _ELEMENTS[held] + bool(flags & _COMPLEX)
    else:
        sound = kinds <= {_MATRIX, *_VALUE_TYPES}
    if held <= _CHAR:  # SciPy makes room for these before it reads them
        sound &= len(shape) > 1 and 0 <= math.prod(shape) <= len(data)
    if not sound or len(elements[0][1]) != 8:
        raise ValueError("a variable is damaged")
    for kind, body in elements:
        if kind == _MATRIX:
            parts = _check_matrix(body, order, parts)
    return parts
