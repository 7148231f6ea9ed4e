"""Rank finished runs, with intervals and paired tests of their differences in AUC."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ctgexp.cli.rater_arguments import add_rater_arguments, raters_of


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
    add_rater_arguments(parser)


def run(arguments: Namespace) -> None:
    from ctgexp.analysis.comparison import rank_runs
    from ctgexp.analysis.raters import rankings_against_raters
    from ctgexp.report.comparison import print_rankings
    from ctgexp.report.comparison_json import rankings_json
    from ctgexp.report.comparison_page import write_comparison
    from ctgexp.report.raters import print_raters, raters_json, raters_sections
    from ctgexp.system import console
    from ctgexp.system.storage import check_writable, write_json
    from ctgexp.tracking.finished import load_runs

    for flag, path in (("--json", arguments.json), ("--report", arguments.report)):
        if path:
            check_writable(path, flag)
    rankings = rank_runs(load_runs(arguments.runs))
    shown, each = rankings_against_raters(rankings, raters_of(arguments))
    print_rankings(rankings)
    if shown:
        print_raters(shown)
    if arguments.json:
        write_json(arguments.json, rankings_json(rankings) | (raters_json(each) if each else {}))
    if arguments.report:
        write_comparison(arguments.report, rankings, raters_sections(shown) if shown else ())
        console.say(f"Report  {arguments.report}")
