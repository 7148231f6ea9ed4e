"""Read recordings as a clinician does: false signal, events, classes and the standard parameters."""

import math
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ctgexp.cli.reading import add_reading_arguments, reader
from ctgexp.config.build import checked
from ctgexp.data.listing import recording_files
from ctgexp.data.record import Record
from ctgexp.errors import InputError, UnusableRecord, list_problems
from ctgexp.interpretation.jsog import LevelTable, check_table, default_table
from ctgexp.interpretation.parameters import Row, as_table, parameters_of
from ctgexp.interpretation.review import Review, review
from ctgexp.report import reading_summary, reading_text
from ctgexp.system import console
from ctgexp.system.environment import conf_folder
from ctgexp.system.parallel import parallel_map
from ctgexp.system.storage import atomic, check_plot, check_writable, write_csv, write_json

_MOST_DETAILED = 5  # recordings; more get a summary


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="a recording, or a folder of them"
    )
    parser.add_argument(
        "--csv", type=Path, metavar="F", help="write the standard parameters, one row a recording"
    )
    parser.add_argument(
        "--last", type=float, metavar="MINUTES", help="take the parameters from the end of each recording"
    )
    parser.add_argument("--json", type=Path, metavar="F", help="write every event and segment")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="F",
        help="draw the traces: a .pdf has A4 pages; with several FILEs, x.png or x.svg becomes x-RECORD",
    )
    parser.add_argument(
        "--details",
        action="store_true",
        help=f"print every segment, though there are over {_MOST_DETAILED} recordings",
    )
    parser.add_argument(
        "--jsog-table", type=Path, metavar="F", help="a YAML file whose `table` replaces encoder=jsog's"
    )
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    """Report on every file that can be read, and only then on those that cannot."""
    files = recording_files(arguments.files, fhr_column=arguments.fhr_column)
    _check_flags(arguments, files)
    job = _Job(
        reader(arguments),
        load_table(arguments.jsog_table) if arguments.jsog_table else default_table(),
        arguments.last,
        detailed=arguments.details or len(files) <= _MOST_DETAILED,
        as_json=arguments.json is not None,
        drawn=arguments.plot is not None,
    )
    rows, entries, problems = [], [], []
    reports = parallel_map(job, files, None if job.detailed else "Reading")
    with closing(reports), _plotter(arguments.plot, several=len(files) > 1) as draw:
        for report in reports:
            if isinstance(report, str):
                problems.append(report)
                continue
            for text, style in report.lines:
                console.say(text, style)
            if report.review:
                draw(report.review)
            rows.append(report.row)
            entries.append(report.json)
        if rows and len(files) > _MOST_DETAILED:
            _summarise(rows, arguments)
    if arguments.csv and rows:
        write_csv(arguments.csv, as_table(rows).assign(file=[row["file"] for row in rows]))
        console.say(f"Wrote {arguments.csv}")
    if arguments.json and rows:
        write_json(arguments.json, entries)
        console.say(f"Wrote {arguments.json}")
    if problems:
        count = f"{len(problems):,} of {len(files):,} files cannot be read"
        raise InputError(problems[0] if len(files) == 1 else f"{count}\n{list_problems(problems)}")


def _check_flags(arguments: Namespace, files: Sequence[Path]) -> None:
    if arguments.last is not None and not 0 < arguments.last < math.inf:
        raise InputError(f"--last {arguments.last:g}: give a number of minutes above 0.")
    if arguments.plot:
        check_plot(arguments.plot)
    taken = dict.fromkeys((file.resolve() for file in files), "one of the recordings")
    folders = {path.resolve() for path in arguments.files}
    for flag, path in (("--csv", arguments.csv), ("--json", arguments.json), ("--plot", arguments.plot)):
        if path:
            check_writable(path, flag)
            if path.stem.lower() == "outcomes" and path.resolve().parent in folders:
                taken[path.resolve()] = "the name of the folder's table of outcomes"
            if path.resolve() in taken:
                raise InputError(f"{flag} {path}: that is {taken[path.resolve()]}. Choose another name.")
            taken[path.resolve()] = f"also the file of {flag}"


@dataclass(frozen=True)
class _Report:
    row: Row
    lines: list[tuple[str, str | None]]  # each with its style
    json: dict[str, Any] | None
    review: Review | None  # only to be drawn, since a worker has to send it


@dataclass(frozen=True)
class _Job:
    """What to do with each file."""

    read: Callable[[Path], Record]
    table: LevelTable
    last: float | None
    detailed: bool
    as_json: bool
    drawn: bool

    def __call__(self, file: Path) -> _Report | str:
        """Read and describe one file, or give the reason why it cannot be read."""
        try:
            reviewed = review(self.read(file), self.table)
        except InputError as error:
            return f"{file}: {error}" if isinstance(error, UnusableRecord) else str(error)
        found, source = parameters_of(reviewed, self.last), {"file": str(file)}
        return _Report(
            {"record": reviewed.raw.id, **found, **source},
            self._lines(reviewed, found) if self.detailed else [],
            reviewed.as_json() | source | {"parameters": found} if self.as_json else None,
            reviewed if self.drawn else None,
        )

    def _lines(self, reviewed: Review, found: Row) -> list[tuple[str, str | None]]:
        return [
            (reading_text.headline(reviewed), "bold"),
            (reading_summary.parameter_line(found, self.last), None),
            (reading_text.totals(reviewed), None),
            *((caution, "yellow") for caution in reading_text.cautions(reviewed)),
            (f"\n{reading_text.segment_table(reviewed)}\n", None),
        ]


def _summarise(rows: Sequence[Row], arguments: Namespace) -> None:
    console.say(reading_summary.headline(rows, arguments.last), "bold")
    console.show_table(reading_summary.HEADER, reading_summary.distributions(rows))
    console.say(reading_summary.classes(rows))
    if not (arguments.csv or arguments.details):
        console.say("--csv F writes a row for each recording, and --details prints every segment.", "dim")


def load_table(path: Path) -> LevelTable:
    advice = f"Start from a copy of {conf_folder() / 'encoder' / 'jsog.yaml'}."
    try:
        content = yaml.safe_load(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"--jsog-table {path} cannot be read ({' '.join(str(error).split())}).") from error
    if not isinstance(content, dict) or "table" not in content:
        raise InputError(f"--jsog-table {path} has no key `table`. {advice}")
    try:
        table = checked(content["table"], LevelTable, "table")
        check_table(table)
    except InputError as error:
        raise InputError(f"--jsog-table {path}: {error} {advice}") from None
    return table


@contextmanager
def _plotter(path: Path | None, several: bool) -> Iterator[Callable[[Review], None]]:
    """Yields a function that draws one record. Each figure is written at once, so none piles up."""
    if path is None:
        yield lambda reviewed: None
        return
    from matplotlib.backends.backend_pdf import PdfPages

    from ctgexp.report.ctg_chart import draw_ctg, draw_pages

    written: list[Path] = []
    pages: list[PdfPages] = []  # opened with its first page

    def draw(reviewed: Review) -> None:
        title = reading_text.headline(reviewed)
        if path.suffix.lower() == ".pdf":
            if not pages:
                pages.append(stack.enter_context(PdfPages(stack.enter_context(atomic(path)))))
                written.append(path)
            for page in draw_pages(reviewed, title):
                pages[0].savefig(page)
        else:
            written.append(_own_name(path, reviewed.raw.id, written) if several else path)
            with atomic(written[-1]) as draft:
                draw_ctg(reviewed, title).savefig(draft)

    with ExitStack() as stack:
        yield draw
    for target in written:
        console.say(f"Wrote {target}")


def _own_name(path: Path, record: str, taken: Sequence[Path]) -> Path:
    stem = path.stem + "-" + re.sub(r"[^\w.-]", "_", record)[:60]
    names = (path.with_stem(f"{stem}-{n}" if n > 1 else stem) for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
