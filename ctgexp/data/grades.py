"""Raters' grades on one scale, whether they were given as words, as numbers, or as yes and no."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ctgexp.data.readers.record_tables.grade_table import GradeRow
from ctgexp.data.readers.record_tables.rater_rows import word_of
from ctgexp.data.spelling import parse_number, parse_truth
from ctgexp.errors import InputError, list_problems

FIGO_GRADES = ("normal", "suspicious", "pathological")
# The words of the usual guidelines, from the best grade to the worst.
_WORDS = (
    ("normal", "reassuring", "negative", "i", "category i", "category 1"),
    (
        *("suspicious", "suspect", "non reassuring", "nonreassuring", "intermediary", "intermediate"),
        *("indeterminate", "atypical", "ii", "category ii", "category 2"),
    ),
    ("pathological", "pathologic", "abnormal", "adverse", "positive", "iii", "category iii", "category 3"),
    ("preterminal",),
)
_LEVELS = {word: float(level) for level, words in enumerate(_WORDS) for word in words}
_PATHOLOGICAL = _LEVELS["pathological"]
_MOST_LEVELS = 101


@dataclass(frozen=True, eq=False)
class Grades:
    table: pd.DataFrame  # a row a record, a column a rater: the grade's level, or NaN
    names: Mapping[float, str]  # level -> the grade as it was written, from the best to the worst
    kind: str  # figo, words, numbers; or categories, which have no order
    by_column: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # if a grade is the worst of several
    notes: Sequence[str] = ()

    @property
    def ordered(self) -> bool:
        return self.kind != "categories"

    @property
    def scale(self) -> str:
        names = list(self.names.values())
        return (" < " if self.ordered else ", ").join(
            names if len(names) <= 12 else [names[0], "…", names[-1]]
        )

    def first_adverse(self, grade: str | float | None = None) -> float:
        """Give the level from which a grade is adverse: by default pathological, or over half the scale."""
        if not self.ordered:
            raise InputError(
                f"the order of the grades {self.scale} is unknown. Write them as numbers, higher for worse; "
                f"as yes and no; or as {', '.join(FIGO_GRADES)}."
            )
        levels = list(self.names)
        if len(levels) < 2:
            raise InputError(f"every grade is {self.scale}, so the raters tell no records apart.")
        if grade is None:
            if self.kind == "numbers":
                return min(level for level in levels if level > (levels[0] + levels[-1]) / 2)
            return min((level for level in levels[1:] if level >= _PATHOLOGICAL), default=levels[-1])
        level = _number(str(grade)) if self.kind == "numbers" else _LEVELS.get(word_of(str(grade)))
        if level is None or not levels[0] < level <= levels[-1]:
            raise InputError(f"the adverse grade cannot be {grade}. Name any but the first of {self.scale}.")
        return min(each for each in levels if each >= level)


def put_on_scale(rows: Sequence[GradeRow]) -> Grades | None:
    """Take each rater's first reading of each record. Gives None if nothing was graded."""
    first: dict[tuple[str, str], GradeRow] = {}
    for row in rows:
        first.setdefault((row.record, row.rater), row)
    written: dict[str, str] = {}  # a grade -> where it first stands
    for row in first.values():
        for grade in row.grades.values():
            written.setdefault(grade, row.where)
    if not written:
        return None
    kind, levels = _scale(written)
    cells = pd.DataFrame(
        [(r.record, r.rater, column, levels[g]) for r in first.values() for column, g in r.grades.items()],
        columns=["record", "rater", "column", "level"],
    )
    columns = {str(title): _by_record(part) for title, part in cells.groupby("column")}
    several = any(len(row.grades) > 1 for row in first.values())
    if several and kind == "categories":
        raise InputError(
            "these grades have no known order, so there is no worst of several columns. Name one."
        )
    notes = [f"A rater's grade is the worst of {', '.join(columns)}."] * several
    if repeated := len(rows) - len(first):
        notes.append(f"Rows that repeat a rater's reading of a record: {repeated:,}. The first one counts.")
    names = {levels[grade]: grade for grade in reversed(written)}
    return Grades(_by_record(cells), dict(sorted(names.items())), kind, columns if several else {}, notes)


def naturally(name: str) -> list[str]:
    """Sort rater 2 before rater 10."""
    return [part.zfill(20) if part.isdecimal() else part.casefold() for part in re.split(r"(\d+)", name)]


def _by_record(cells: pd.DataFrame) -> pd.DataFrame:
    table = cells.pivot_table(index="record", columns="rater", values="level", aggfunc="max")
    return table[sorted(table.columns, key=naturally)]


def _number(grade: str) -> float | None:
    truth = parse_truth(grade)
    return parse_number(grade, decimal_comma=True) if truth is None else float(truth)


def _scale(written: Mapping[str, str]) -> tuple[str, dict[str, float]]:
    """Name the kind of scale, and give each grade its level. A slip of the pen never becomes a grade."""
    numbers = {grade: value for grade in written if (value := _number(grade)) is not None}
    words = {grade: _LEVELS[word] for grade in written if (word := word_of(grade)) in _LEVELS}
    if len(words) == len(written):
        return "figo" if {*map(word_of, words)} <= {*FIGO_GRADES, "suspect", "pathologic"} else "words", words
    if not numbers and not words:
        spellings = sorted({word_of(grade) for grade in written})
        kind, levels = "categories", {grade: float(spellings.index(word_of(grade))) for grade in written}
    elif len(numbers) == len(written):
        kind, levels = "numbers", numbers
        _check_numbers(numbers, written)
    else:
        usual = max(words, numbers, key=len)
        raise InputError(
            f"the grades are not on one scale. Beside {', '.join(list(usual)[:5])} stand these. Correct "
            "them, leave them blank, or write all as "
            f"numbers:\n{_listed(written, [*written.keys() - usual.keys()])}"
        )
    if (count := len(set(levels.values()))) > _MOST_LEVELS:
        raise InputError(
            f"there are {count:,} different grades, and a scale may have {_MOST_LEVELS}. Round them, or "
            "measure them as scores with `ctgexp evaluate`."
        )
    return kind, levels


def _check_numbers(numbers: Mapping[str, float], written: Mapping[str, str]) -> None:
    values = set(numbers.values())
    if (answers := [grade for grade in numbers if grade.isalpha()]) and not values <= {0, 1}:
        raise InputError(f"yes and no stand among other numbers than 0 and 1:\n{_listed(written, answers)}")
    if min(values) == -1 and 0 not in values and len(values) > 2:
        codes = [grade for grade in numbers if numbers[grade] == -1]
        raise InputError(
            f"-1 seems to mean that there is no grade. Leave it blank:\n{_listed(written, codes)}"
        )


def _listed(written: Mapping[str, str], grades: Sequence[str]) -> str:
    return list_problems([f"{grade[:40]!r}, first in {written[grade]}" for grade in sorted(grades)])
