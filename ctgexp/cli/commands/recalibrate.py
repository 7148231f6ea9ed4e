"""Refit a saved model's intercept, slope and threshold to other labelled data, and save the new model."""

from argparse import ArgumentParser, Namespace

from ctgexp.cli.model_arguments import add_model_arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "overrides",
        nargs="*",
        help="the data, such as dataset=folder dataset.path=DIR; and, if you wish, cohort, target, cv, name "
        "and output",
    )


def run(arguments: Namespace) -> None:
    from ctgexp.report.sections.recalibration import print_recalibration
    from ctgexp.runs.recalibrate import run_recalibration

    print_recalibration(
        run_recalibration(arguments.run, arguments.overrides, trust_code=arguments.trust_code)
    )
