"""Whether `2.660` is 2.66 or 2660, which only the other numbers of its table can tell."""

import re
from collections.abc import Iterable, Sequence

from ctgexp.data.spelling import plain

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+")
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<group>[.,' \u2019])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?"
)


def decimal_marks(cells: Iterable[str], *, small: bool = False) -> set[str]:
    """The marks that are surely decimal. Among `small` numbers, such as pH, every mark is."""
    texts = map(plain, set(cells))
    return {
        match[1]
        for text in texts
        if (match := _DECIMAL.fullmatch(text)) and (small or not _EITHER.fullmatch(text))
    }


def without_thousands(cells: Sequence[str], table_marks: set[str]) -> tuple[list[str], str]:
    """A column with its numbers written plainly; and a warning if that took the table's word over its own."""
    own = decimal_marks(cells)
    marks, doubt, written = own or table_marks, "", []
    for cell in cells:
        text = plain(cell)
        if either := _EITHER.fullmatch(text):
            if len(marks) == 1:
                cell = text.replace(",", ".") if either[1] in marks else text.replace(either[1], "")
            if either[1] == "." and "," in marks:
                reading = f"{float(cell):g}, since" if len(marks) == 1 else f"{float(cell):g}, although"
                doubt = doubt or f"{text} is read as {reading} the table has decimal commas"
        elif grouped := _GROUPED.fullmatch(text):
            cell = text.replace(grouped["group"], "").replace(",", ".")
        written.append(cell)
    return written, doubt
