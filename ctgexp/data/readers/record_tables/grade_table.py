"""A table of raters' grades: a row for each record and rater, or a column for each rater."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ctgexp.data.fields import HEADER_LABELS, field_name
from ctgexp.data.readers.record_tables.rater_rows import RaterRows, unescaped
from ctgexp.data.readers.record_tables.record_rows import whole_text
from ctgexp.data.readers.tables.grids import quote_titles
from ctgexp.data.spelling import is_missing, parse_truth, title_key
from ctgexp.errors import InputError

_GRADE_TITLES = ("grade", "rating", "vote", "class", "category", "figo", "assessment", "label", "score")
_NO_RATERS = ("", "unnamed0", "index", "note", "notes", "comment", "comments", "remarks", "date", "format")
# The file of Hruban et al. The coding of its fourth step is unchecked.
_STEPS = ("eval_step1", "eval_step2", "eval_step3")
_STEP_CODES = {"1": "normal", "2": "suspicious", "3": "pathological", "-1": ""}


@dataclass(frozen=True)
class GradeRow:
    record: str
    rater: str
    grades: dict[str, str]  # by column, without the blanks. The worst of several is the rater's grade
    where: str


@dataclass
class GradeTable:
    rows: list[GradeRow] = field(default_factory=list)
    has_steps: bool = False  # it has the layout of Hruban et al.
    notes: list[str] = field(default_factory=list)
    # From the viewer's own columns:
    events_marked: set[tuple[str, str]] = field(default_factory=set)  # (record, rater)
    from_reading: set[tuple[str, str]] = field(default_factory=set)
    files: dict[str, str] = field(default_factory=dict)  # record -> its recording


def read_grade_table(table: RaterRows, columns: Sequence[str] = ()) -> GradeTable:
    """Read the grades as text. `columns` names the columns that hold them, where no title tells."""
    found = GradeTable(has_steps=all(table.find(title) is not None for title in _STEPS))
    chosen = _grade_columns(table, columns or (_STEPS if found.has_steps else ()))
    raters = {} if chosen else _rater_columns(table)
    flags = [
        (table.find("events_marked"), found.events_marked),
        (table.find("from_reading"), found.from_reading),
    ]
    file_at, problems, impossible = table.find("file"), [], 0
    for row in table.raw.rows:
        try:
            record, rater = table.names(row)
        except InputError as error:
            problems.append(f"{row.where}: {error}")
            continue
        cells = {title: table.text(row, at) for title, at in (chosen or raters).items()}
        grades = {title: cell for title, cell in cells.items() if not is_missing(cell)}
        if found.has_steps:
            impossible += sum(whole_text(cell) not in _STEP_CODES for cell in grades.values())
            grades = {
                step: word for step, code in grades.items() if (word := _STEP_CODES.get(whole_text(code)))
            }
        where = f"{table.raw.name}, {row.where}"
        if chosen:
            found.rows.append(GradeRow(record, rater, grades, where))
        else:
            found.rows += [GradeRow(record, name, {"grade": grade}, where) for name, grade in grades.items()]
        for at, flagged in flags:
            if parse_truth(whole_text(table.text(row, at))):
                flagged.add((record, rater))
        if file_at not in (None, table.raw.id_at) and (file := table.text(row, file_at)):
            found.files[record] = file
    table.refuse(problems)
    if raters:
        found.notes.append(
            f"{table.raw.name}: each column is taken as a rater: {quote_titles(list(raters))}."
        )
    if impossible:
        found.notes.append(
            f"{table.raw.name}: codes other than 1, 2, 3 and -1 count as no grade: {impossible:,}."
        )
    return found


def _grade_columns(table: RaterRows, columns: Sequence[str]) -> dict[str, int]:
    """Find the columns of grades, or none if each rater has a column."""
    name, titles = table.raw.name, table.raw.titles
    if columns:
        chosen = {title: table.find(title) for title in columns}
        if absent := [title for title, at in chosen.items() if at is None]:
            raise InputError(f"{name}: no column is titled {absent[0]}. It has {quote_titles(titles)}.")
        if table.find(_STEPS[0]) is not None and {*map(title_key, columns)} - {*map(title_key, _STEPS)}:
            raise InputError(f"{name}: only the coding of {', '.join(_STEPS)} is known. Choose among them.")
        return {title: at for title, at in chosen.items() if at is not None}
    if (at := table.find(*_GRADE_TITLES)) is not None:
        return {"grade": at}
    if table.rater_at is not None:
        raise InputError(
            f"{name}: no column is titled grade, only {quote_titles(titles)}. Rename one, or name it with "
            "--grade-column (in Python, grade_column)."
        )
    return {}


def _rater_columns(table: RaterRows) -> dict[str, int]:
    titles = table.raw.titles
    others = [at for at, title in enumerate(titles) if title_key(title) not in _NO_RATERS]
    raters = {unescaped(titles[at]): at for at in others if at != table.raw.id_at}
    twice = len(raters) < len({*others} - {table.raw.id_at})
    if (
        twice
        or not raters
        or any(field_name(title) in (*HEADER_LABELS.values(), "patient") for title in raters)
    ):
        raise InputError(
            f"{table.raw.name}: its columns are {quote_titles(titles)}. A table of grades has record, rater "
            "and grade, or record and one column for each rater. One of events has record, kind, start_s "
            "and end_s."
        )
    return raters
