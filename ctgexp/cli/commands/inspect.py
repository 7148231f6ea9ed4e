"""Read recordings as a clinician does: baseline, variability, events and JSOG levels."""

import re
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import yaml

from ctgexp.cli.reading import add_reading_arguments, reader
from ctgexp.config.build import checked
from ctgexp.data.record import Record
from ctgexp.errors import InputError, UnusableRecord, list_problems
from ctgexp.signal.jsog import DECELERATIONS, LevelTable, check_table, deceleration_class
from ctgexp.signal.review import Review, review
from ctgexp.system import console
from ctgexp.system.environment import conf_folder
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
    with _plotter(plot, several=len(files) > 1) as draw:
        for file in files:
            try:
                reviewed = review(read(file), table)
            except InputError as error:
                problems.append(f"{file}: {error}" if isinstance(error, UnusableRecord) else str(error))
                continue
            _show(reviewed)
            draw(reviewed)
            results.append(reviewed.as_json() | {"file": str(file)})
    if json and results:
        write_json(json, results)
        console.say(f"Wrote {json}")
    if problems:
        count = f"{len(problems):,} of {len(files):,} files cannot be read"
        raise InputError(problems[0] if len(files) == 1 else f"{count}\n{list_problems(problems)}")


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
        figure = draw_ctg(reviewed, _headline(reviewed))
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


def _headline(reviewed: Review) -> str:
    record = reviewed.raw
    return (
        f"{record.id}: {record.minutes:.1f} min, {record.signal_loss:.0%} of FHR lost, "
        f"mean {np.nanmean(record.fhr):.0f} bpm"
    )


def _show(reviewed: Review) -> None:
    trace = reviewed.trace
    console.say(_headline(reviewed), style="bold")
    counts = (f"{kind}s {len(trace.of(kind))}" for kind in ("contraction", "acceleration", "deceleration"))
    console.say(f"{', '.join(counts).capitalize()}, doubtful dips {len(trace.doubtful)}")
    if not trace.of("contraction"):
        cause = "No contraction was found" if reviewed.has_uc else "No UC was recorded"
        console.say(f"{cause}, so early and late decelerations count as variable.", style="yellow")
    rows = []
    for segment in reviewed.segments:
        start, end = segment.start_s, segment.end_s
        found = Counter(deceleration_class(e) for e in trace.of("deceleration") if start <= e.peak_s < end)
        dips = [f"{found[name]} {name.replace('_', ' ')}" for name in DECELERATIONS if name in found]
        if segment.doubtful_dips:
            dips.append(f"{segment.doubtful_dips} doubtful")
        cells = segment.baseline, segment.variability, segment.jsog_level
        readings = ["–" if cell is None else str(cell) for cell in cells]
        rows.append(
            [f"{start / 60:.0f}–{end / 60:.0f}", f"{segment.signal_loss:.0%}", *readings, ", ".join(dips)]
        )
    console.show_table(["Minutes", "Lost", "Baseline", "Variability", "Level", "Decelerations"], rows)
