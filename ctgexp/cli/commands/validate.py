"""Evaluate a saved model on other labelled data, as a tracked run with the full report."""

from argparse import ArgumentParser, Namespace

from ctgexp.cli.model_arguments import add_model_arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "overrides",
        nargs="*",
        help="the data, such as dataset=folder dataset.path=DIR; and, if you wish, cohort, target, name and "
        "output",
    )


def run(arguments: Namespace) -> None:
    from ctgexp.report.run_report import print_result
    from ctgexp.runs.validate import run_validation

    print_result(run_validation(arguments.run, arguments.overrides, trust_code=arguments.trust_code))
