"""Run a model on the frozen CTU-UHB tasks, and rank it against the reference predictions."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ctgexp.cli.config_arguments import add_config_arguments
from ctgexp.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    add_config_arguments(
        parser,
        "the method, such as model=svm; or a FILE of predictions with the columns task, record, repeat and "
        "score; or finished RUNs. task=NAME chooses among the tasks",
    )
    parser.add_argument("--json", type=Path, metavar="F", help="write every rank and every pair")


def run(arguments: Namespace) -> None:
    from ctgexp.api.benchmarking import benchmark
    from ctgexp.runs.stored import split_arguments
    from ctgexp.system import console
    from ctgexp.system.storage import check_writable, write_json

    if arguments.json:
        check_writable(arguments.json, "--json")
    given, overrides = split_arguments(arguments.overrides)
    if not (given or overrides):
        raise InputError(
            "name a method, as in `ctgexp benchmark model=svm`, a file of predictions, or a run."
        )
    files = [Path(name) for name in given if Path(name).is_file()]
    if files and len(given) > 1:
        raise InputError(f"give {files[0]} alone. One file holds all tasks, in its column task.")
    found = benchmark(files[0] if files else given or None, *overrides, config_dir=arguments.config_dir)
    for title, remarks, table in found._blocks:
        console.say(f"\n{title}", style="bold")
        console.show_table(table.header, table.rows)
        console.say("\n".join(remarks))
    if arguments.json:
        write_json(arguments.json, found.content)
