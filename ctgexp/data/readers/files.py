"""Getting the bytes and the text of a file, within the size limit."""

import codecs
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ctgexp.data.readers.options import ReadOptions
from ctgexp.errors import InputError

MAX_BYTES = 200_000_000
MOST_CELLS = 20_000_000
ONE_FILE_EACH = "Save each recording as a file of its own."
_LONGEST_LINE = 250_000  # bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CONTROLS = bytes([*range(9), *range(14, 26)])
# Windows' Western code page, with its five unused bytes kept, so that different names stay different.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_UNDECODED = re.compile("[\udc80-\udcff]")  # as surrogateescape leaves a byte


@contextmanager
def naming(path: str | Path) -> Iterator[Path]:
    """Begin each refusal with the file's name. The system's own refusals become ours."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name.")
    try:
        yield Path(path).expanduser() if str(path).startswith("~/") else Path(path)
    except InputError as error:
        raise InputError(f"{Path(path).name or path}: {error}") from None
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None


def read_bytes(path: Path) -> bytes:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError(f"it is {'a folder' if path.is_dir() else 'a device or a pipe'}, not a file.")
    if not size:
        raise InputError("it is empty. Export it again.")
    refuse_large(size, "it holds")
    return path.read_bytes()


def refuse_large(size: float, subject: str, most: int = MAX_BYTES) -> None:
    if size > most:
        raise InputError(f"{subject} {size / 1e6:,.1f} MB, and the limit is {most // 10**6} MB.")


def refuse_many(count: int, what: str = "cells, counting empty ones", most: int = MOST_CELLS) -> None:
    """Refuse what is small on disk, but would take minutes or gigabytes to read."""
    if count > most:
        raise InputError(
            f"it has over {most:,} {what}, which is the limit. Save only one recording's signals."
        )


def refuse_long_lines(content: bytes) -> None:
    """Refuse very long lines, before anything cuts them into cells, which take many times their size."""
    start = 0
    while (end := start + _LONGEST_LINE) < len(content):
        start = max(content.rfind(b"\n", start, end), content.rfind(b"\r", start, end)) + 1
        if not start:
            raise InputError(
                f"it has a line of over {_LONGEST_LINE:,} bytes, so it is no table. "
                "Samples go down the rows, with one file a recording."
            )


@contextmanager
def refusing_damage(message: str) -> Iterator[None]:
    """Around a library's parser, which may raise anything. Its error takes the place of {} in `message`."""
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(message.format(str(error)[:200] or type(error).__name__)) from None


def decode(content: bytes, options: ReadOptions) -> tuple[str, str]:
    """The text, with plain line ends; and advice to add to any refusal if its code page had to be assumed.

    Digits and separators are the same in every code page, so a wrong one can only garble names.
    """
    encoding, advice = _unicode_encoding(content), ""
    start = content[:4096]
    if encoding is None and len(start.translate(None, _CONTROLS)) < 0.98 * len(start):
        raise InputError(
            "it is not text, nor WFDB, EDF, xlsx, Parquet, NumPy, MATLAB or FHRMA. Export it as one."
        )
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding or options.encoding:
            text = _decode_as(content, encoding or str(options.encoding))
        else:
            text = _decode_western(content)
            advice = f" If letters look wrong, name the code page: {options.spell('encoding', 'cp1251')}."
    if "\r" in text:  # the first form comes from Python's csv module on Windows
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\0", "").rstrip("\x1a"), advice


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and b"\n" in content and low.count(0) < 0.02 * len(low):
            return encoding
    return None


def _decode_western(content: bytes) -> str:
    """A file that is mostly UTF-8, after an edit in another program, keeps its UTF-8 letters."""
    mixed = content.decode("utf-8", "surrogateescape")
    stray = len(_UNDECODED.findall(mixed))
    text = mixed if len(content) - len(mixed) >= stray else content.decode("ascii", "surrogateescape")
    return _UNDECODED.sub(lambda byte: _WESTERN[ord(byte[0])], text)


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        raise InputError(f"it is not valid {encoding} ({error}). Save it again as UTF-8.") from None
