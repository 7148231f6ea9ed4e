"""Measure how far raters agree, with each other and with ctgexp: kappa for grades, F1 for events."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ctgexp.cli.reading import add_reading_arguments, reading_options


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "marks",
        nargs="+",
        metavar="MARKS",
        help="the folder of `ctgexp view --marks`, one rater's folder in it, a table of grades (record, "
        "rater, grade) or of events (record, rater, kind, start_s, end_s), or hruban2015",
    )
    parser.add_argument(
        "--recordings",
        nargs="+",
        metavar="WHERE",
        help="what was marked, for ctgexp's own reading: files and folders, a data set such as "
        "dataset=ctu_uhb, or none; default: those that the marks name, or lie beside",
    )
    parser.add_argument(
        "--grade-column",
        action="append",
        metavar="TITLE",
        help="the column of grades; if repeated, the worst counts",
    )
    parser.add_argument("--config-dir", type=Path, metavar="DIR", help="your own YAML files, for a data set")
    parser.add_argument("--json", type=Path, metavar="FILE", help="write every figure and count")
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    from ctgexp.api.agreement import find_agreement
    from ctgexp.report.agreement import agreement_json, print_agreement
    from ctgexp.system.storage import check_writable, write_json

    if arguments.json:
        check_writable(arguments.json, "--json")
    recordings = [] if arguments.recordings == ["none"] else arguments.recordings
    options = reading_options(arguments)
    found = find_agreement(arguments.marks, recordings, arguments.grade_column, arguments.config_dir, options)
    print_agreement(found)
    if arguments.json:
        write_json(arguments.json, agreement_json(found))
