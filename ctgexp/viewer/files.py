"""Files and folders of recordings, as a source."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ctgexp.data.folder import Folder
from ctgexp.data.readers import record_id, scan_record
from ctgexp.data.readers.formats.wfdb_files import header_of
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.record_tables.field_table import FieldTable, scan_fields, with_row
from ctgexp.errors import InputError
from ctgexp.viewer.source import Opened, Source, in_natural_order

_MOST_NOTICES = 5


class Files(Source):
    """A fault of one file or of the outcomes table is shown, and stops nothing."""

    def __init__(
        self, title: str, files: Mapping[str, Sequence[Path]], table: Path | None, options: ReadOptions
    ) -> None:
        self.title, self._files, self._options = title, files, options
        self.rows = {name: {} for name in in_natural_order(files)}
        try:
            found = scan_fields(table, options, files.keys()) if table else FieldTable()
        except InputError as error:
            found = FieldTable(doubts=[f"No outcomes are shown. {error}"])
        self._fields = found.fields
        notices = [*found.doubts, *(f"{found.name}, {problem}" for problem in found.problems)]
        more = len(notices) - _MOST_NOTICES
        self.notices = notices[:_MOST_NOTICES] + [f"{found.name} has {more:,} more problems."] * (more > 0)

    @classmethod
    def of_folder(cls, folder: Folder, options: ReadOptions) -> "Files":
        table, files = folder.list_files()
        return cls(Path(folder.path).expanduser().resolve().name, files, table, options)

    @classmethod
    def of_paths(cls, paths: Sequence[Path], table: Path | None, options: ReadOptions) -> "Files":
        """Take files as a shell's `*` gives them: a WFDB record counts once, by its header."""
        files = defaultdict(list)
        for file in dict.fromkeys((wfdb_header(path) or path).absolute() for path in paths):
            files[record_id(file.name)].append(file)
        return cls(paths[0].name if len(files) == 1 else "Recordings", dict(files), table, options)

    def open(self, name: str) -> Opened:
        file, *twins = self._files[name]
        if twins:
            names = " and ".join(f"{each.parent.name}/{each.name}" for each in (file, *twins))
            raise InputError(f"{names} have the same id. Rename one.")
        record, doubts = scan_record(file, self._options)
        meta = with_row(record.meta, self._fields.get(name, {}))
        return Opened(replace(record, meta=meta), doubts, file=file)


def wfdb_header(path: Path) -> Path | None:
    try:
        return header_of(path)
    except (InputError, OSError):  # reading it will say why
        return None
