"""Output that is not in UTF-8, as on Windows when it is redirected to a file or a pipe."""

import codecs
import io
import sys

_HANDLER = "ctgexp-spell"
_SPELLINGS = {"≥": ">=", "≤": "<=", "–": "-", "−": "-", "×": "x", "±": "+/-", "→": "->", "…": "..."}


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    symbol = error.object[error.start]
    return _SPELLINGS.get(symbol) or symbol.encode("ascii", "backslashreplace").decode(), error.start + 1


codecs.register_error(_HANDLER, _spell)


def encodable(text: str, encoding: str) -> str:
    """What the encoding lacks is spelled out, or else escaped."""
    return text.encode(encoding, _HANDLER).decode(encoding)


def spell_out_on_standard_streams() -> None:
    """Spell out symbols in all output. Only a command may do this: a caller's streams are theirs."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
