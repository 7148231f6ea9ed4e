"""Write a paper's tables (CSV, LaTeX, Word), figures (PDF, SVG, PNG) and methods from finished runs."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ctgexp.cli.rater_arguments import add_rater_arguments, raters_of
from ctgexp.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "runs",
        nargs="+",
        metavar="RUN",
        help="a run's id, a prefix of it, its name, its output folder, latest, or a sweep's name or id; and "
        "dataset.path=DIR if the records have moved",
    )
    parser.add_argument("--to", type=Path, required=True, metavar="DIR", help="the folder to write into")
    parser.add_argument(
        "--by",
        action="append",
        default=[],
        metavar="FIELD",
        help="subgroups by any field, minutes or signal_loss (the default). A number is cut into thirds, or "
        "where you say: gestational_weeks:37,41. Repeat it for more fields",
    )
    parser.add_argument(
        "--label", action="append", nargs=2, default=[], metavar=("NAME", "TEXT"), help="show a run as TEXT"
    )
    parser.add_argument(
        "--trust-code", action="store_true", help="let the runs name a data set or target of your own code"
    )
    add_rater_arguments(parser)


def run(arguments: Namespace) -> None:
    from ctgexp.runs.export import RunData, export_runs, rater_options
    from ctgexp.runs.stored import split_arguments
    from ctgexp.system import console
    from ctgexp.tracking.finished import load_runs

    references, overrides = split_arguments(arguments.runs)
    if not references:
        raise InputError("name the runs to export, as in: ctgexp export latest --to paper")
    data, folder = RunData(overrides, trust_code=arguments.trust_code), arguments.to.expanduser()
    runs = load_runs([str(reference) for reference in references])
    raters, flags = (
        raters_of(arguments),
        rater_options(arguments.raters, arguments.adverse_grade, arguments.grade_column),
    )
    paper = export_runs(
        runs,
        folder,
        by=arguments.by,
        labels=dict(arguments.label),
        data=data,
        raters=raters,
        rater_flags=flags,
    )
    for analysis in paper.analyses:
        console.say(f"{analysis.title}: {', '.join(analysis.names.values())}")
    console.say(f"tables.docx, the figures, methods.md and rerun.sh are in {folder}, with CSV and LaTeX.")
