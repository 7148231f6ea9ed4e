"""The entry point: picks the command, and turns errors into one message and an exit status."""

import argparse
import ast
import atexit
import gc
import os
import shutil
import sys
import textwrap
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

import ctgexp
from ctgexp.cli import commands
from ctgexp.config.choices import group_choices
from ctgexp.errors import InputError, Interrupted, RunError, name_choices
from ctgexp.system.encoding import spell_out_on_standard_streams
from ctgexp.system.imports import collector_paused
from ctgexp.system.interrupts import guarded

_HELP = """\
ctgexp trains and evaluates fetal hypoxia detectors on cardiotocography.
It is a research tool, not a medical device.

Train and evaluate:
  ctgexp model=capsnet encoder=gasf      choose from the groups below
  ctgexp model.lr=3e-4 cv.repeats=5      change any setting
  ctgexp experiment=zhao2019             run a paper at its own settings
  ctgexp -m encoder=gasf,gadf            run a grid
  ctgexp -m sweep=capsnet                search with Optuna
  ctgexp resume=latest                   carry on with a run that was stopped
  ctgexp model=capsnet --cfg job         show every setting, and stop
  ctgexp --config-dir DIR model=mine     use your own YAML files

Commands (each has its own --help):
{commands}

Groups and their choices:
{groups}

Other settings: seed, name, output=DIR (a copy of the artifacts).
Environment: CTGEXP_DATA, CTGEXP_CACHE, CTGEXP_OFFLINE=1, MLFLOW_TRACKING_URI.
Exit status: 0 done, 2 bad input or settings, 1 anything else."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    atexit.register(gc.freeze)  # collecting all of torch on the way out would take seconds
    spell_out_on_standard_streams()
    try:
        with guarded():
            _dispatch(list(sys.argv[1:] if argv is None else argv))
    except (InputError, RunError) as error:
        print(f"error: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except (Interrupted, KeyboardInterrupt) as error:
        print("interrupted", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return 1
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the last flush would fail too
        return 1
    return 0


def _dispatch(arguments: list[str]) -> None:
    known = {path.stem: path for path in sorted(Path(commands.__file__).parent.glob("[!_]*.py"))}
    first = arguments[0] if arguments else ""
    if str(Path.cwd()) not in sys.path:  # as under `python -m`, so that users' own modules are found
        sys.path.append(str(Path.cwd()))
    if first in known:
        with collector_paused():
            command = import_module(f"{commands.__name__}.{first}")
        parser = _Parser(f"ctgexp {first}", description=command.__doc__)
        command.add_arguments(parser)
        command.run(parser.parse_intermixed_args(arguments[1:]))
    elif first == "help" or {"-h", "--help"} & set(arguments):
        print(_help(known))
    elif first == "--version":
        print(f"ctgexp {ctgexp.__version__}")
    elif first.isalpha():
        raise InputError(
            f"{first} is no command, and a setting is written key=value. {name_choices(first, known)}"
        )
    else:
        from ctgexp.cli.train import train

        train(arguments)


def _summary(command: Path) -> str:
    """The first line of its docstring, read without the seconds that importing it may take."""
    return (ast.get_docstring(ast.parse(command.read_text(encoding="utf-8"))) or "").splitlines()[0]


def _help(known: dict[str, Path]) -> str:
    width = min(shutil.get_terminal_size().columns, 100)

    def entry(name: str, text: str) -> str:
        return textwrap.fill(text, width, initial_indent=f"  {name:<12}", subsequent_indent=" " * 14)

    return _HELP.format(
        commands="\n".join(entry(name, _summary(path)) for name, path in known.items()),
        groups="\n".join(entry(group, ", ".join(choices)) for group, choices in group_choices().items()),
    )
