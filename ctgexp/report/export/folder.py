"""Everything that is exported, and its files."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ctgexp.report.export import latex
from ctgexp.report.export.analysis import Analysis
from ctgexp.report.export.frames import frames_of, groupings, stacked
from ctgexp.report.export.methods import methods_text
from ctgexp.report.export.tables import PRINTED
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
        self.methods = methods_text(analyses, grouped)

    def write(self, folder: Path) -> None:
        """Files of the same names are replaced, once all are made. No other file is touched."""
        from ctgexp.report.export.figures import write_figures

        with TemporaryDirectory() as temporary:
            draft = Path(temporary)
            for name, printed in PRINTED.items():
                write_csv(draft / f"{name}.csv", self.tables[name])
                tables = (printed(analysis, self._frames[analysis.title][name]) for analysis in self.analyses)
                write_text(draft / f"{name}.tex", latex.floats(name, tables))
            write_text(draft / "tables.tex", latex.document(PRINTED))
            write_text(draft / "methods.md", self.methods)
            write_figures(draft, self.analyses, [frames["subgroups"] for frames in self._frames.values()])
            copy_files(draft, folder)
