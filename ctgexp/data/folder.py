"""A folder of the user's own recordings, with a table of their outcomes."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ctgexp.data.cohort import Cohort, Entry, read_entries
from ctgexp.data.fields import HEADER_LABELS
from ctgexp.data.folder_files import Files, by_id, in_subfolders, is_candidate, without_signal
from ctgexp.data.readers import SUFFIXES, TABLE_SUFFIXES, scan_record
from ctgexp.data.readers.files import naming
from ctgexp.data.readers.options import OPTION_NAMES, ReadOptions
from ctgexp.data.readers.record_tables.field_table import MOST_LISTED, FieldTable, scan_fields, with_row
from ctgexp.data.record import Meta, Record
from ctgexp.errors import InputError, Reason, SettingError, list_problems
from ctgexp.system.console import note
from ctgexp.types import Notice

_NO_FILE = Reason("it has a row in the outcomes table, but no file")
_NO_ROW = Reason("it has no row in the outcomes table")


@dataclass(frozen=True)
class _Recordings:
    """Reads a recording with its row of the outcomes table."""

    files: Mapping[str, Path]
    fields: Mapping[str, Meta]
    options: ReadOptions

    def __call__(self, name: str) -> Record:
        return self._scan(name)[0]

    def entry(self, name: str) -> Entry:
        record, doubts = self._scan(name)
        return replace(Entry.of(record), doubts=tuple(doubts))

    def _scan(self, name: str) -> tuple[Record, list[str]]:
        record, doubts = scan_record(self.files[name], self.options)
        return replace(record, meta=with_row(record.meta, self.fields.get(name, {}))), doubts


@dataclass(frozen=True, kw_only=True)
class Folder:
    """A data set of every recording in `path`. The keys from `rate` on are those of `ReadOptions`."""

    path: str
    outcomes: str | None = None
    subfolders: bool = False
    skip_unreadable: bool = False
    skip_unmatched: bool = False
    rate: float | None = None
    fhr_column: str | None = None
    uc_column: str | None = None
    mhr_column: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    time_counts: str | None = None
    scale: float | None = None
    fhr_scale: float | None = None
    fhr_unit: str | None = None
    uc_unit: str | None = None
    missing: float | str | None = None
    sheet: str | None = None
    encoding: str | None = None
    id_column: str | None = None
    patient_column: str | None = None

    def __post_init__(self) -> None:
        self._options()

    def _options(self) -> ReadOptions:
        return ReadOptions(spelling="setting", **{name: getattr(self, name) for name in OPTION_NAMES})

    def load(self) -> Cohort:
        """Reads everything once, and lists every problem of the table and the files in one refusal."""
        table_file, found = self._candidates()
        table = scan_fields(table_file, self._options(), found.keys()) if table_file else FieldTable()
        found = self._with_signal(found, listed=table.fields)
        no_row = sorted(found.keys() - table.fields.keys()) if table_file else []
        no_file = [name for name in table.fields if name not in found]
        read = _Recordings({name: files[0] for name, files in found.items()}, table.fields, self._options())
        wanted = found.keys() - (no_row if self.skip_unmatched else [])
        entries, unreadable = read_entries(list(wanted), read.entry)

        twins = [_told_apart(files) for files in found.values() if len(files) > 1]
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
            hint = "" if entries else self._hint_subfolders()
            raise InputError(f"dataset.path={self.path} cannot be used as it is.{hint}{''.join(problems)}")

        skipped = unreadable | dict.fromkeys(no_row, _NO_ROW) | dict.fromkeys(no_file, _NO_FILE)
        doubts = table.doubts + _by_cause([doubt for entry in entries for doubt in entry.doubts], 3)
        notices = []
        if doubts:
            text = doubts[0] if len(doubts) == 1 else f"Check how these were read:\n{list_problems(doubts)}"
            notices.append(Notice("reading", text))
        known = {name: table.fields[name] for name in skipped if name in table.fields}
        return Cohort("folder", entries, read, skipped, notices, skipped_fields=known)

    def field_names(self) -> set[str]:
        """Name the fields from the table alone, and those that WFDB headers may add."""
        table_file, found = self._candidates()
        table = scan_fields(table_file, self._options(), found.keys()) if table_file else FieldTable()
        headers = any(file.suffix.lower() in (".hea", ".dat") for files in found.values() for file in files)
        return {
            name
            for meta in (*table.fields.values(), HEADER_LABELS.values() if headers else ())
            for name in meta
        }

    def list_files(self) -> tuple[Path | None, Files]:
        """The outcomes table, and the files of each id."""
        table, found = self._candidates()
        return table, self._with_signal(found)

    def _with_signal(self, found: Files, listed: Container[str] = ()) -> Files:
        if idle := without_signal(found, self._options(), spared=listed):
            names = _some([found[name][0].name for name in idle])
            note(f"These hold no FHR that can be read, or have no row, and are passed over: {names}.")
        return {name: files for name, files in found.items() if name not in idle}

    def _candidates(self) -> tuple[Path | None, Files]:
        with naming(self.path) as given:
            folder = given.absolute()
            files = sorted(folder.iterdir()) if folder.is_dir() else None
        if files is None:
            raise SettingError("dataset.path", self.path, "there is no such folder.")
        tables = [f for f in files if f.stem.lower() == "outcomes" and f.suffix.lower() in TABLE_SUFFIXES]
        tables = [f for f in tables if f.suffix.lower() != ".parquet"] or tables  # else a copy of the table
        below = list(in_subfolders(folder)) if self.subfolders else []
        files = [file for file in files + below if is_candidate(file) and file.stem.lower() != "outcomes"]
        if self.outcomes is not None:
            places = Path(self.outcomes).expanduser().absolute(), folder / self.outcomes
            tables = [next((place for place in places if place.is_file()), places[0])]
            files = [f for f in files if f.name != tables[0].name or f.resolve() != tables[0].resolve()]
        if len(tables) > 1:
            both = " and ".join(table.name for table in tables)
            raise SettingError(
                "dataset.path", self.path, f"it has {both}. Choose with dataset.outcomes=FILE."
            )

        found = by_id(files)
        if not found:
            problem = f"it holds no recordings ({', '.join(SUFFIXES[:-1])}).{self._hint_subfolders()}"
            raise SettingError("dataset.path", self.path, problem)
        return (tables[0] if tables else None), found

    def _hint_subfolders(self) -> str:
        unread = not self.subfolders and any(map(is_candidate, in_subfolders(Path(self.path).expanduser())))
        return " Its subfolders hold some: name one, or set dataset.subfolders=true." if unread else ""


def _section(heading: str, problems: Sequence[str]) -> str:
    return f"\n{heading}\n{list_problems(problems, MOST_LISTED)}" if problems else ""


def _told_apart(files: Sequence[Path]) -> str:
    apart = len({file.parent for file in files}) > 1
    return " and ".join(f"{file.parent.name}/{file.name}" if apart else file.name for file in files)


def _unmatched(
    no_file: Sequence[str], no_row: Sequence[str], table: FieldTable, files: Mapping[str, Path]
) -> list[str]:
    def loosely(name: str) -> str:
        return name.casefold().removesuffix(".0").lstrip("0")

    near = {loosely(name): name for name in no_row}
    lines = []
    for name in no_file:
        line = f"{table.rows[name]}, has no file"
        if other := near.get(loosely(name)):
            line += f". Is it {other}? Ids must match exactly, with their leading zeros"
        lines.append(line)
    return lines + [f"{files[name].name} has no row" for name in no_row]


def _by_cause(messages: Sequence[str], most: int = 20) -> list[str]:
    """One line for all the files that one option would settle."""
    names = defaultdict(list)
    for message in messages:
        name, _, cause = message.partition(": ")
        names[cause].append(name)
    return [f"{_some(files, most)}: {cause}" for cause, files in names.items()]


def _some(names: Sequence[str], most: int = 20) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
