"""A table of outcomes and clinical fields, with one row a recording."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from ctgexp.data.fields import RANGES, field_names, match_title, may_name_patients, parse_field
from ctgexp.data.readers.files import naming
from ctgexp.data.readers.options import ANY_TITLE, DEFAULTS, NO_COLUMN, ReadOptions
from ctgexp.data.readers.record_tables.record_ids import Ids
from ctgexp.data.readers.record_tables.record_rows import RecordRows, scan_rows
from ctgexp.data.readers.tables.thousands import decimal_marks
from ctgexp.data.readers.titles import chosen_columns
from ctgexp.data.record import Meta
from ctgexp.data.spelling import is_missing
from ctgexp.errors import InputError, list_problems
from ctgexp.system.console import warn

MOST_LISTED = 100
_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+\d+")


@dataclass
class FieldTable:
    name: str = ""
    fields: dict[str, Meta] = field(default_factory=dict)  # by record id
    rows: dict[str, str] = field(default_factory=dict)  # by record id: where it stands
    doubts: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def read_fields(path: str | Path, options: ReadOptions = DEFAULTS, ids: Ids = ()) -> dict[str, Meta]:
    """Record id -> its fields. Every problem of the table is listed in one InputError."""
    table = scan_fields(path, options, ids)
    if table.problems:
        listed = list_problems(table.problems, MOST_LISTED)
        raise InputError(f"{table.name}: correct these, and leave an unknown value blank\n{listed}")
    for doubt in table.doubts:
        warn(doubt)
    return table.fields


def with_row(header: Meta, row: Meta) -> Meta:
    """A table's values win over those of a recording's header, but a blank cell hides none."""
    return {**row, **header, **{name: value for name, value in row.items() if value is not None}}


def scan_fields(path: str | Path, options: ReadOptions, ids: Ids = ()) -> FieldTable:
    """All that can be read of the table, and the problems of its rows."""
    raw = scan_rows(path, options, ids)
    with naming(path):
        names = _field_names(raw, options)
    table, seen = FieldTable(raw.name), defaultdict(list)
    table.doubts = _settle_thousands(raw, names) + _doubt_rivals(raw, names, options)
    for row in raw.rows:
        meta, problems = {}, [row.problem] if row.problem else []
        for position, name in () if problems else names.items():
            try:
                meta[name] = parse_field(name, row.cells[position])
            except InputError as error:
                problems.append(str(error))
        if _is_chosen(options):  # so that nothing later takes another column for it
            meta.setdefault("patient", None)
        if row.record:
            seen[row.record].append(row.number)
            table.fields[row.record], table.rows[row.record] = meta, row.where
        table.problems += [f"{row.where}: {problem}" for problem in problems]
    patients = (str(meta.get("patient")) for meta in table.fields.values())
    if rounded := next(filter(_ROUNDED.fullmatch, patients), None):
        table.doubts.append(
            f"{raw.name}: a spreadsheet has rounded the patient ids, as in {rounded}, so that different "
            "patients may count as one. Export that column as text."
        )
    for record, numbers in seen.items():
        if len(numbers) > 1:
            table.problems.append(
                f"record {record} is a duplicate, in {raw.rows[0].line}s {', '.join(map(str, numbers))}"
            )
    return table


def _settle_thousands(raw: RecordRows, names: dict[int, str]) -> list[str]:
    small = {at: name in RANGES for at, name in names.items() if name != "patient"}
    marks = {mark for at in small for mark in decimal_marks(raw.column(at), small=small[at])}
    return [doubt for at in small if not small[at] for doubt in raw.settle_thousands(at, marks)]


def _is_chosen(options: ReadOptions) -> bool:
    return options.patient_column not in (None, ANY_TITLE)


def _field_names(raw: RecordRows, options: ReadOptions) -> dict[int, str]:
    """Position -> field. Beside a column with a better title for its field, a column keeps its own."""
    titles = {at: title.strip() for at, title in enumerate(raw.titles) if at != raw.id_at and title.strip()}
    patients = {at: title for at, title in titles.items() if match_title(title)[0] == "patient"}
    chosen: dict[int, str] = {}
    if _is_chosen(options):
        chosen = {at: title for at, title in patients.items() if title != "patient"}
        if str(options.patient_column).lower() != NO_COLUMN:
            chosen[chosen_columns("patient_column", raw.titles, options)[0]] = "patient"
        titles = {at: title for at, title in titles.items() if at not in patients}
    elif options.patient_column is None:
        chosen = {at: title for at, title in patients.items() if match_title(title)[1] == 2}
    titles = {at: title for at, title in titles.items() if at not in chosen}
    names = field_names(titles.values())
    seen: dict[tuple[str, int], str] = {}
    for title in titles.values():
        name, rank = match = match_title(title)
        other = seen.get(match)
        if other == title or (other and rank < 2 and names[other] == name):
            choose = f", or choose, as in {options.spell('patient_column', title)}"
            choose *= name == "patient" and options.spelling == "setting"
            raise InputError(
                f"the columns {other} and {title} both hold {name}. Rename or remove one{choose}."
            )
        seen[match] = title
    return dict(sorted(({at: names[title] for at, title in titles.items()} | chosen).items()))


def _doubt_rivals(raw: RecordRows, names: dict[int, str], options: ReadOptions) -> list[str]:
    """Warn of a column that may hold a field as well as the one that was taken, or in place of none."""
    taken, doubts = {name: at for at, name in names.items()}, []
    open_choice = options.spelling == "setting" and not _is_chosen(options)  # only a data set has folds
    loose = (at for at in names if match_title(raw.titles[at])[0] == "patient")
    patient_at = taken.get("patient", next(loose, None))
    patients = [""] * len(raw.rows) if patient_at is None else raw.column(patient_at)
    for at, title in enumerate(raw.titles):
        name, rank = match_title(title)
        if may_name_patients(title):
            if name != "patient" and open_choice and _joins_more(raw.column(at), patients):
                now = NO_COLUMN if patient_at is None else raw.titles[patient_at]
                doubts.append(
                    f"{raw.name}: some recordings share their {title}, but may fall in different folds. "
                    f"If it names the mother, give {options.spell('patient_column', title)}; "
                    f"if not, {options.spell('patient_column', now)}."
                )
        elif rank == 2 and taken.get(name, at) != at and match_title(raw.titles[taken[name]])[1] == rank:
            doubts.append(
                f"{raw.name}: {name} is taken from {raw.titles[taken[name]]}, not from {title}. "
                f"Title the right one {name}."
            )
    return doubts


def _joins_more(cells: list[str], patients: list[str]) -> bool:
    """Whether these cells tie together rows that the `patients` keep apart."""
    tied = defaultdict(set)
    for row, (cell, patient) in enumerate(zip(cells, patients, strict=False)):
        if not is_missing(cell):
            tied[cell.strip()].add(row if is_missing(patient) else patient.strip().casefold())
    return any(len(same) > 1 for same in tied.values())
