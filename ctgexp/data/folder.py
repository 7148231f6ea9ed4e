"""A folder of the user's own recordings, with a table of their outcomes."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ctgexp.data.cohort import Cohort, Entry, join_copies, read_entries
from ctgexp.data.readers import SUFFIXES, read_record, record_id
from ctgexp.data.readers.field_table import MOST_LISTED, FieldTable, scan_fields, with_row
from ctgexp.data.readers.files import naming
from ctgexp.data.readers.options import OPTION_NAMES, ReadOptions
from ctgexp.data.record import Meta, Record
from ctgexp.errors import InputError, SettingError, list_problems
from ctgexp.types import Notice

_NO_RECORDING = re.compile(
    r"\.|~\$|(?:readme|licen[cs]e|sha256sums|records)\.txt$", re.I
)  # ~$: Excel's locks
_NO_FILE, _NO_ROW = "it has a row in the outcomes table, but no file", "it has no row in the outcomes table"


@dataclass(frozen=True)
class _Recordings:
    """Reads a recording with its row of the outcomes table."""

    files: Mapping[str, Path]
    fields: Mapping[str, Meta]
    options: ReadOptions

    def __call__(self, name: str) -> Record:
        record = read_record(self.files[name], self.options)
        return replace(record, meta=with_row(record.meta, self.fields.get(name, {})))


@dataclass(frozen=True, kw_only=True)
class Folder:
    """Every recording directly in `path`. The keys from `rate` on are those of `ReadOptions`."""

    path: str
    outcomes: str | None = None
    skip_unreadable: bool = False
    skip_unmatched: bool = False
    rate: float | None = None
    fhr_column: str | None = None
    uc_column: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    scale: float | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        self._options()

    def _options(self) -> ReadOptions:
        return ReadOptions(spelling="setting", **{name: getattr(self, name) for name in OPTION_NAMES})

    def load(self) -> Cohort:
        """Reads everything once, and lists every problem of the table and the files in one refusal."""
        table_file, found = self.list_files()
        table = scan_fields(table_file, self._options()) if table_file else FieldTable()
        no_row = sorted(found.keys() - table.fields.keys()) if table_file else []
        no_file = [name for name in table.fields if name not in found]
        read = _Recordings({name: files[0] for name, files in found.items()}, table.fields, self._options())
        entries, unreadable = read_entries(list(found.keys() - (no_row if self.skip_unmatched else [])), read)

        twins = [" and ".join(file.name for file in files) for files in found.values() if len(files) > 1]
        problems = [
            _section(f"Correct these in {table.name}, and leave unknown values blank:", table.problems),
            _section("These files have duplicate ids. Keep one of each:", twins),
        ]
        if not (self.skip_unmatched and entries):
            remedy = "Match them, or leave them out with dataset.skip_unmatched=true."
            lines = _unmatched(no_file, no_row, table, read.files)
            problems.append(_section(f"These rows and files have no partner. {remedy}", lines))
        if not (self.skip_unreadable and entries):
            count = f"{len(unreadable):,} of {len(found):,} recordings cannot be read."
            remedy = "Fix them, or leave them out with dataset.skip_unreadable=true."
            problems.append(_section(f"{count} {remedy}", _by_cause(list(unreadable.values()))))
        if any(problems):
            raise InputError(f"dataset.path={self.path} cannot be used as it is.{''.join(problems)}")

        skipped = unreadable | dict.fromkeys(no_row, _NO_ROW) | dict.fromkeys(no_file, _NO_FILE)
        entries, copies = join_copies(entries)
        return Cohort("folder", entries, read, skipped, _copy_notices(copies))

    def list_files(self) -> tuple[Path | None, dict[str, list[Path]]]:
        """The outcomes table, and the files of each id."""
        with naming(self.path) as given:
            folder = given.absolute()
            files = sorted(folder.iterdir()) if folder.is_dir() else None
        if files is None:
            raise SettingError("dataset.path", self.path, "there is no such folder.")
        files = [
            file for file in files if file.suffix.lower() in SUFFIXES and not _NO_RECORDING.match(file.name)
        ]
        tables = [file for file in files if file.stem.lower() == "outcomes"]
        files = [file for file in files if file not in tables]
        if self.outcomes is not None:
            places = Path(self.outcomes).expanduser().absolute(), folder / self.outcomes
            tables = [next((place for place in places if place.is_file()), places[0])]
            files = [f for f in files if f.name != tables[0].name or f.resolve() != tables[0].resolve()]
        if len(tables) > 1:
            both = " and ".join(table.name for table in tables)
            raise SettingError(
                "dataset.path", self.path, f"it has {both}. Choose with dataset.outcomes=FILE."
            )

        headers = {file.stem for file in files if file.suffix.lower() == ".hea"}
        found = defaultdict(list)
        for file in files:
            if file.suffix.lower() != ".dat" or not headers & {file.stem, re.sub(r"_\d+$", "", file.stem)}:
                found[record_id(file.name)].append(file)
        if not found:
            kinds = ", ".join(SUFFIXES[:-1])
            raise SettingError(
                "dataset.path", self.path, f"it holds no recordings ({kinds}). Subfolders are not searched."
            )
        return (tables[0] if tables else None), dict(found)


def _section(heading: str, problems: Sequence[str]) -> str:
    return f"\n{heading}\n{list_problems(problems, MOST_LISTED)}" if problems else ""


def _unmatched(
    no_file: Sequence[str], no_row: Sequence[str], table: FieldTable, files: Mapping[str, Path]
) -> list[str]:
    def loosely(name: str) -> str:
        return name.casefold().removesuffix(".0").lstrip("0")

    near = {loosely(name): name for name in no_row}
    lines = []
    for name in no_file:
        line = f"row {table.rows[name]}, record {name}, has no file"
        if other := near.get(loosely(name)):
            line += f". Is it {other}? Ids must match exactly, with their leading zeros"
        lines.append(line)
    return lines + [f"{files[name].name} has no row" for name in no_row]


def _by_cause(messages: Sequence[str]) -> list[str]:
    """One line for all the files that one option would settle."""
    names = defaultdict(list)
    for message in messages:
        name, _, cause = message.partition(": ")
        names[cause].append(name)
    return [f"{_some(files)}: {cause}" for cause, files in names.items()]


def _some(names: Sequence[str], most: int = 20) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def _copy_notices(copies: Sequence[Sequence[Entry]]) -> list[Notice]:
    sets = _some([" = ".join(entry.id for entry in same) for same in copies], most=5)
    text = f"Some recordings are copies of each other ({sets}). They stay in one fold, but each counts."
    return [Notice("copies", f"{text} Keep one of each.")] if copies else []
