"""The defaults of earlier releases, by which a run, grid or study that one of them began goes on.

A sweep is recognised by the settings that its command gives. If a stored one has others, the same command is
composed again from each earlier release's YAML, which `released/` keeps, until one gives the same.
"""

import json
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from ctgexp.errors import InputError
from ctgexp.system import console
from ctgexp.system.environment import cache_folder, conf_folder
from ctgexp.system.storage import write_text

RELEASES = ("1918a7d", "99fddab")  # newest first


@dataclass
class _Try:
    release: str | None  # None for today's defaults
    last: bool = False  # nothing else is left to try
    matched: bool = False


class _OtherDefaults(BaseException):
    """Ends a try. It passes through Hydra, which would report an Exception."""


_try: ContextVar[_Try] = ContextVar("try")


def with_fitting_defaults(command: Callable[[Path], None]) -> None:
    """Call `command` with the folder of today's YAML, or of the release whose stored sweep it names."""
    for attempt in (_Try(None), *map(_Try, RELEASES), _Try(None, last=True)):
        token = _try.set(attempt)
        try:
            command(_unpacked(attempt.release) if attempt.release else conf_folder())
            return
        except _OtherDefaults:
            continue
        except InputError:
            if attempt.matched or not attempt.release:  # else the command means nothing to that release
                raise
        finally:
            _try.reset(token)


def check_defaults(*, found: bool, similar: bool) -> None:
    """Go on if a stored sweep has these very settings. If only a `similar` one exists, try other defaults."""
    attempt = _try.get(_Try(None, last=True))
    attempt.matched = found
    if found and attempt.release:
        console.note(f"It was begun with the defaults of commit {attempt.release}, and goes on with those.")
    if not (found or attempt.last) and (similar or attempt.release):
        raise _OtherDefaults


def _unpacked(release: str) -> Path:
    """Write a release's YAML into the cache, where the jobs of a sweep can read it too."""
    folder = cache_folder() / "released" / release
    stored = (Path(__file__).with_name("released") / f"{release}.json").read_text(encoding="utf-8")
    for name, text in json.loads(stored).items():
        if not (folder / name).is_file():
            write_text(folder / name, text)
    return folder
