"""The arguments of commands that compose a config."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any


def add_config_arguments(parser: ArgumentParser, example: str) -> None:
    parser.add_argument("overrides", nargs="*", help=example)
    parser.add_argument("--config-dir", type=Path, metavar="DIR", help="a folder of your own YAML files")


def composed(arguments: Namespace) -> dict[str, Any]:
    from ctgexp.api.composing import compose

    return compose(arguments.overrides, arguments.config_dir)
