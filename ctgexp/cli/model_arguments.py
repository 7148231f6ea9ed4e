"""The arguments that every command which loads a saved model shares."""

from argparse import ArgumentParser


def add_model_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "run", metavar="RUN", help="a run's id, a prefix of it, its name, latest, or its folder"
    )
    _add_trust(parser)


def add_runs_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "runs",
        nargs="+",
        metavar="RUN",
        help="a run's id, a prefix of it, its name, latest, or its output folder; and, if you wish, name=N, "
        "output=DIR, and dataset.path=DIR if the records have moved",
    )
    _add_trust(parser)


def _add_trust(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--trust-code",
        action="store_true",
        help="let the model run code from outside ctgexp, such as your own",
    )
