"""A published split: a table with the columns record and fold, and optionally repeat."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from ctgexp.data.readers.options import DEFAULTS
from ctgexp.data.readers.record_tables.record_rows import scan_rows, whole_text
from ctgexp.data.readers.record_tables.score_table import title_position
from ctgexp.data.readers.tables.grids import quote_titles
from ctgexp.data.spelling import is_missing
from ctgexp.errors import InputError, list_problems

_NEVER_TESTED = ("train", "training", "-1")
_PLAIN = re.compile(r"-?\d+|train(?:ing)?|test(?:ing)?|val(?:id(?:ation)?)?|dev|holdout", re.I)


@dataclass(frozen=True)
class FoldTable:
    repeats: list[dict[str, str]]  # record -> the name of its fold
    names: list[list[str]]  # of the folds that each repeat tests, in order


def read_folds(path: Path) -> FoldTable:
    raw = scan_rows(path, DEFAULTS)
    fold_at, repeat_at = (title_position(raw, title) for title in ("fold", "repeat"))
    if fold_at is None:
        raise InputError(
            f"{raw.name}: no column is titled fold, only {quote_titles(raw.titles)}. Rename one."
        )
    found: dict[str, dict[str, str]] = defaultdict(dict)
    problems = [f"{row.where}: {row.problem}" for row in raw.rows if row.problem]
    numbered = [at for at in (fold_at, repeat_at) if at is not None and _mostly_numbers(raw.column(at))]
    for row in (row for row in raw.rows if not row.problem):
        fold, repeat = ("0" if i is None else whole_text(row.cells[i].strip()) for i in (fold_at, repeat_at))
        if is_missing(fold) or is_missing(repeat):
            problems.append(f"{row.where}: its fold or repeat is blank")
        elif odd := [
            row.cells[at] for at in numbered if not _PLAIN.fullmatch(whole_text(row.cells[at].strip()))
        ]:
            problems.append(
                f"{row.where}: {odd[0][:40]!r} is no whole number, as those of the other rows are"
            )
        elif row.record in found[repeat]:
            problems.append(f"{row.where}: it stands twice in one repeat")
        else:
            found[repeat][row.record] = fold.casefold()
    if problems:
        raise InputError(f"{raw.name}: give each record one fold a repeat\n{list_problems(problems)}")
    repeats = [found[name] for name in sorted(found, key=_naturally)]
    names = [sorted(set(folds.values()) - set(_NEVER_TESTED), key=_naturally) for folds in repeats]
    records = dict.fromkeys(record for folds in repeats for record in folds)
    absent = [
        f"repeat {name} lacks {record!r}"
        for name, folds in found.items()
        for record in records
        if record not in folds
    ]
    if absent:
        raise InputError(
            f"{raw.name}: its repeats differ in their records. Match them\n{list_problems(absent)}"
        )
    if len(set(map(len, names))) > 1:
        counts = ", ".join(str(len(folds)) for folds in names)
        raise InputError(f"{raw.name}: its repeats differ in their number of folds ({counts}). Match them.")
    if any(len(set(folds.values())) < 2 for folds in repeats) or not names[0]:
        raise InputError(f"{raw.name}: it has only one fold. Give two or more, or name them train and test.")
    return FoldTable(repeats, names)


def _mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(whole_text(cell.strip()).isdigit() for cell in cells) > len(cells)


def _naturally(name: str) -> tuple[int, str]:
    return len(name), name
