"""Score predictions that were made elsewhere, as a tracked run that can be compared with ours."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ctgexp.cli.config_arguments import add_config_arguments, composed


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, help="a table with the columns record and score, and optionally repeat and fold"
    )
    add_config_arguments(parser, "the dataset, target and cv that they were made for; name and output")
    parser.add_argument(
        "--allow-missing", action="store_true", help="leave out records without a score, and mark the run"
    )


def run(arguments: Namespace) -> None:
    from ctgexp.report.run_report import print_result
    from ctgexp.runs.imported import import_predictions

    concluded = import_predictions(
        arguments.file, composed(arguments), arguments.overrides, allow_missing=arguments.allow_missing
    )
    print_result(concluded)
