"""Average runs that met the same folds, as a run with a report and a saved model."""

from argparse import ArgumentParser, Namespace

from ctgexp.cli.model_arguments import add_runs_arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_runs_arguments(parser)


def run(arguments: Namespace) -> None:
    from ctgexp.report.run_report import print_result
    from ctgexp.runs.blend import run_blend

    concluded = run_blend(arguments.runs, trust_code=arguments.trust_code)
    print_result(concluded)
