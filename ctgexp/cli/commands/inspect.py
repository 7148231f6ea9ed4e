"""Read recordings as a clinician does: false signal, events, FIGO classes and JSOG levels."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from ctgexp.cli.reading import add_reading_arguments, reader
from ctgexp.config.build import checked
from ctgexp.data.record import Record
from ctgexp.errors import InputError, UnusableRecord, list_problems
from ctgexp.interpretation.jsog import LevelTable, check_table
from ctgexp.interpretation.review import Review, review
from ctgexp.report import reading_text
from ctgexp.system import console
from ctgexp.system.environment import conf_folder
from ctgexp.system.parallel import parallel_map
from ctgexp.system.storage import atomic, check_plot, check_writable, write_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--json", type=Path, metavar="F", help="write every event and segment")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="F",
        help="draw the traces: a .pdf gets a page each; with several FILEs, x.png or x.svg becomes x-RECORD",
    )
    parser.add_argument(
        "--jsog-table", type=Path, metavar="F", help="a YAML file whose `table` replaces encoder=jsog's"
    )
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    inspect_files(arguments.files, reader(arguments), arguments.json, arguments.plot, arguments.jsog_table)


def inspect_files(
    files: Sequence[Path],
    read: Callable[[Path], Record],
    json: Path | None,
    plot: Path | None,
    table_file: Path | None,
) -> None:
    """Report on every file that can be read, and only then on those that cannot."""
    table = load_table(table_file or conf_folder() / "encoder" / "jsog.yaml")
    if json:
        check_writable(json, "--json")
    if plot:
        check_plot(plot)
    for flag, path in (("--json", json), ("--plot", plot)):
        if path and path.resolve() in {file.resolve() for file in files}:
            raise InputError(f"{flag} {path}: that is one of the recordings. Choose another name.")
    results, problems = [], []
    reports = parallel_map(partial(_report, read=read, table=table, drawn=plot is not None), files)
    with closing(reports), _plotter(plot, several=len(files) > 1) as draw:
        for report in reports:
            if isinstance(report, str):
                problems.append(report)
                continue
            for text, style in report.lines:
                console.say(text, style)
            if report.review:
                draw(report.review)
            results.append(report.json)
    if json and results:
        write_json(json, results)
        console.say(f"Wrote {json}")
    if problems:
        count = f"{len(problems):,} of {len(files):,} files cannot be read"
        raise InputError(problems[0] if len(files) == 1 else f"{count}\n{list_problems(problems)}")


@dataclass(frozen=True)
class _Report:
    lines: list[tuple[str, str | None]]  # each with its style
    json: dict[str, Any]
    review: Review | None  # only to be drawn, since a worker has to send it


def _report(file: Path, read: Callable[[Path], Record], table: LevelTable, drawn: bool) -> _Report | str:
    """Read and describe one file, or give the reason why it cannot be read."""
    try:
        reviewed = review(read(file), table)
    except InputError as error:
        return f"{file}: {error}" if isinstance(error, UnusableRecord) else str(error)
    lines: list[tuple[str, str | None]] = [
        (reading_text.headline(reviewed), "bold"),
        (reading_text.totals(reviewed), None),
        *((caution, "yellow") for caution in reading_text.cautions(reviewed)),
        (f"\n{reading_text.segment_table(reviewed)}\n", None),
    ]
    return _Report(lines, reviewed.as_json() | {"file": str(file)}, reviewed if drawn else None)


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

    from ctgexp.report.ctg_chart import draw_ctg

    written: list[Path] = []
    pages: list[PdfPages] = []  # opened with its first page

    def draw(reviewed: Review) -> None:
        figure = draw_ctg(reviewed, reading_text.headline(reviewed))
        if path.suffix.lower() == ".pdf":
            if not pages:
                pages.append(stack.enter_context(PdfPages(stack.enter_context(atomic(path)))))
                written.append(path)
            pages[0].savefig(figure)
        else:
            written.append(_own_name(path, reviewed.raw.id, written) if several else path)
            with atomic(written[-1]) as draft:
                figure.savefig(draft)

    with ExitStack() as stack:
        yield draw
    for target in written:
        console.say(f"Wrote {target}")


def _own_name(path: Path, record: str, taken: Sequence[Path]) -> Path:
    stem = path.stem + "-" + re.sub(r"[^\w.-]", "_", record)[:60]
    names = (path.with_stem(f"{stem}-{n}" if n > 1 else stem) for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
