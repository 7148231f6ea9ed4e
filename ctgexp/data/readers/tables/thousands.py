"""Whether `2.660` is 2.66 or 2660, which only the other numbers of its table can tell."""

import re
from collections.abc import Iterable, Sequence

from ctgexp.data.spelling import plain

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+")
_HUNDREDS = re.compile(r"[-+]?[1-9]\d\d")
_REMEDY = "If that is wrong, write one decimal mark throughout, and none between thousands."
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
    """A column with its numbers written plainly; and a warning if they can well be read another way."""
    own = decimal_marks(cells)
    marks, doubt, written = own or table_marks, "", []
    hundreds = None if own else next(filter(_HUNDREDS.fullmatch, map(plain, cells)), None)
    for cell in cells:
        text = plain(cell)
        if either := _EITHER.fullmatch(text):
            groups = len(marks) == 1 and either[1] not in marks
            if len(marks) == 1:
                cell = text.replace(either[1], "" if groups else ".")
            reading = f"{text} is read as {text.replace(either[1], '' if groups else '.')}"
            if either[1] == "." and "," in marks:
                doubt = (
                    doubt or f"{reading}, {'since' if groups else 'although'} the table has decimal commas"
                )
            elif hundreds and not groups:
                doubt = doubt or f"{text} is not read as thousands, although it stands beside {hundreds}"
        elif grouped := _GROUPED.fullmatch(text):
            cell = text.replace(grouped["group"], "").replace(",", ".")
        written.append(cell)
    return written, doubt and f"{doubt}. {_REMEDY}"
