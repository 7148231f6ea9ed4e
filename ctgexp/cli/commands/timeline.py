"""Measure how early a run's model tells adverse from normal births, and with how many false alarms."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ctgexp.cli.model_arguments import add_runs_arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_runs_arguments(parser)
    parser.add_argument("--step", type=int, default=5, metavar="MINUTES", help="between scores; default 5")
    parser.add_argument(
        "--minutes", type=int, default=60, help="how far back from the last valid sample to go; default 60"
    )
    parser.add_argument("--json", type=Path, metavar="F", help="write every figure")
    parser.add_argument("--report", type=Path, metavar="F", help="write a page with the plot and the tables")
    parser.add_argument("--plot", type=Path, metavar="F", help="write the plot alone, as .png, .svg or .pdf")


def run(arguments: Namespace) -> None:
    from ctgexp.errors import InputError
    from ctgexp.report.timeline import overlay, print_timeline, write_timeline
    from ctgexp.runs.timeline import run_timeline
    from ctgexp.system import console
    from ctgexp.system.storage import atomic, check_plot, check_writable, write_json

    paths = {flag: path for flag in ("json", "report", "plot") if (path := getattr(arguments, flag))}
    for flag, path in paths.items():
        check_plot(path) if flag == "plot" else check_writable(path, f"--{flag}")
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise InputError("--json, --report and --plot would overwrite each other. Give each its own file.")
    timeline = run_timeline(
        arguments.runs, step=arguments.step, minutes=arguments.minutes, trust_code=arguments.trust_code
    )
    print_timeline(timeline.content)
    if arguments.json:
        write_json(arguments.json, timeline.content)
    if arguments.report:
        write_timeline(arguments.report, timeline.content)
    if arguments.plot:
        with atomic(arguments.plot) as draft:
            overlay(timeline.content).savefig(draft, dpi=300)
    console.say(f"Report  {arguments.report or timeline.report}")
    console.say(f"Run     {timeline.content['timeline_id']}  (browse it with `ctgexp ui`)")
