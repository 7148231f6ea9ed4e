"""Rank finished runs, with intervals and paired tests of their differences in AUC."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "runs",
        nargs="*",
        metavar="RUN",
        help="a run's id, a prefix of it, its name, its output folder, latest, or a sweep's name or id; "
        "default: every finished run here, except the trials of searches",
    )
    parser.add_argument("--json", type=Path, metavar="FILE", help="write every metric and every pair")
    parser.add_argument("--report", type=Path, metavar="FILE", help="write a page with ROC and forest plots")


def run(arguments: Namespace) -> None:
    from ctgexp.analysis.comparison import rank_runs
    from ctgexp.report.comparison import print_rankings, rankings_json, write_comparison
    from ctgexp.system import console
    from ctgexp.system.storage import check_writable, write_json
    from ctgexp.tracking.finished import load_runs

    for flag, path in (("--json", arguments.json), ("--report", arguments.report)):
        if path:
            check_writable(path, flag)
    rankings = rank_runs(load_runs(arguments.runs))
    print_rankings(rankings)
    if arguments.json:
        write_json(arguments.json, rankings_json(rankings))
    if arguments.report:
        write_comparison(arguments.report, rankings)
        console.say(f"Report  {arguments.report}")
