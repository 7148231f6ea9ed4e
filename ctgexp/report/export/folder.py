"""Everything that is exported, and its files."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ctgexp.report.export import latex
from ctgexp.report.export.analysis import Analysis
from ctgexp.report.export.frames import frames_of, groupings, stacked
from ctgexp.report.export.methods import methods_text
from ctgexp.report.export.tables import OPTIONAL, PRINTED
from ctgexp.system import console
from ctgexp.system.storage import copy_files, write_csv, write_text


class Paper:
    def __init__(self, analyses: Sequence[Analysis], by: Sequence[str]) -> None:
        grouped = groupings(analyses, by)
        self.analyses = analyses
        self._frames = {
            a.title: frames_of(a, grouped) for a in console.track(analyses, "Measuring subgroups")
        }
        self.tables = {
            name: stacked({title: frames[name] for title, frames in self._frames.items()}, "setting")
            for name in PRINTED
        }
        self.methods = methods_text(analyses, grouped, [each for a in analyses for each in a.raters])

    def write(self, folder: Path, texts: Mapping[str, str]) -> None:
        """Write everything, and `texts` by name. Once all is made, it replaces files of the same names."""
        from ctgexp.report.export.figures import write_figures
        from ctgexp.report.export.word import write_tables

        with TemporaryDirectory() as temporary:
            draft = Path(temporary)
            printed = {
                name: [
                    make(analysis, frame)
                    for analysis in self.analyses
                    if len(frame := self._frames[analysis.title][name]) or name not in OPTIONAL
                ]
                for name, make in PRINTED.items()
            }
            printed = {name: tables for name, tables in printed.items() if tables}
            for name, tables in printed.items():
                write_csv(draft / f"{name}.csv", self.tables[name])
                write_text(draft / f"{name}.tex", latex.floats(name, tables))
            with_rows = (table for tables in printed.values() for table in tables if len(table.rows) > 1)
            write_tables(draft / "tables.docx", with_rows)
            for name, text in {
                "tables.tex": latex.document(printed),
                "methods.md": self.methods,
                **texts,
            }.items():
                write_text(draft / name, text)
            write_figures(draft, self.analyses, list(self._frames.values()))
            copy_files(draft, folder)
        for script in (folder / name for name in texts if name.endswith(".sh")):
            with suppress(OSError):  # some file systems have no such right
                script.chmod(0o755)
