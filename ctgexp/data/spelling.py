"""Numbers, titles and blanks, as people type them."""

import math
import re
import sys
import unicodedata
from numbers import Real

MISSING = frozenset({"", "-", "--", "---", "–", "—", ".", "?", "na", "n/a", "#n/a", "nan", "null", "unknown"})
_TRUTHS = dict.fromkeys(("1", "yes", "y", "true"), True) | dict.fromkeys(("0", "no", "n", "false"), False)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.I)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def plain(text: str) -> str:
    """Normalise the wide digits, hard spaces and typographic minus that keyboards and editors bring."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def title_key(title: str) -> str:
    """Reduce a title to its letters and digits, in lower case."""
    return "".join(filter(str.isalnum, plain(title).casefold()))


def is_missing(text: str) -> bool:
    return plain(text).casefold() in MISSING


def parse_truth(text: str) -> bool | None:
    return _TRUTHS.get(plain(text).casefold())


def parse_number(text: str, *, decimal_comma: bool = False) -> float | None:
    """Parse a number, or give None. `2,660` may be 2660 or 2.66, so it needs `decimal_comma`."""
    text = plain(text)
    if len(text) > 40 or not _NUMBER.fullmatch(text) or (_THOUSANDS.fullmatch(text) and not decimal_comma):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def is_null(value: object) -> bool:
    """Tell None, NaN and pandas' blanks. It spares a worker the import of pandas."""
    if pandas := sys.modules.get("pandas"):
        return pandas.isna(value) is True
    return value is None or (isinstance(value, Real) and math.isnan(value))
