"""The flags that every command which reads recordings shares."""

from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ctgexp.data.readers.options import ReadOptions
    from ctgexp.data.record import Record

_MOST_WARNINGS = 3  # of one cause


def add_reading_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading", "Needed only where a message asks for one. COLUMN is a title, or a position from 1."
    )
    group.add_argument("--rate", type=float, metavar="HZ", help="samples a second, where no times give it")
    group.add_argument("--fhr-column", metavar="COLUMN", help="the column or channel of the fetal heart rate")
    group.add_argument("--uc-column", metavar="COLUMN", help="that of the contractions, or none")
    group.add_argument("--mhr-column", metavar="COLUMN", help="that of the maternal heart rate, or none")
    group.add_argument("--time-column", metavar="COLUMN", help="that of the times, or none")
    group.add_argument("--time-unit", metavar="UNIT", help="ns, us, ms, s, min, h, d or samples")
    group.add_argument("--time-counts", metavar="WAY", help="up, or down to the birth")
    group.add_argument("--scale", type=float, metavar="N", help="100 where 15050 means 150.5 bpm; UC alike")
    group.add_argument("--fhr-scale", type=float, metavar="N", help="4 where 602 means 150.5 bpm; not for UC")
    group.add_argument("--fhr-unit", metavar="UNIT", help="bpm; or ms or s, for the intervals between beats")
    group.add_argument("--uc-unit", metavar="UNIT", help="mmHg, kPa, hPa, mbar or cmH2O")
    group.add_argument("--missing", metavar="VALUE", help="what marks lost signal besides 0, such as 255")
    group.add_argument("--sheet", help="the sheet of an xlsx file: a name, or a position from 1")
    group.add_argument("--encoding", help="of text that is not Unicode, such as cp1250 or shift_jis")


def reading_options(arguments: Namespace) -> "ReadOptions":
    from ctgexp.data.readers.options import OPTION_NAMES, ReadOptions

    given = {name: getattr(arguments, name) for name in OPTION_NAMES if hasattr(arguments, name)}
    return ReadOptions(spelling="flag", **given)


def reader(arguments: Namespace) -> Callable[[str | Path], "Record"]:
    """Reads a file with the flags that were given. A warning that fits many files is shown for a few."""
    from ctgexp.data.readers import scan_record
    from ctgexp.system.console import warn

    options = reading_options(arguments)
    files_with: dict[str, set[str]] = defaultdict(set)

    def read(path: str | Path) -> "Record":
        record, doubts = scan_record(path, options)
        for doubt in doubts:
            name, _, cause = doubt.partition(": ")
            if name not in files_with[cause]:
                files_with[cause].add(name)
                if (count := len(files_with[cause])) <= _MOST_WARNINGS:
                    warn(doubt + (" More files like it are not listed." if count == _MOST_WARNINGS else ""))
        return record

    return read
