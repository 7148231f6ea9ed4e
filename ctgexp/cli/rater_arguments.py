"""The flags that name raters, for every command that sets a model beside them."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from ctgexp.errors import InputError

if TYPE_CHECKING:
    from ctgexp.analysis.raters import Raters


def add_rater_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("raters", "Set each run beside clinicians, at their own specificity.")
    group.add_argument(
        "--raters",
        metavar="GRADES",
        help="hruban2015 (nine obstetricians on CTU-UHB), a table with record, rater and grade, or the "
        "folder of `ctgexp view --marks`",
    )
    group.add_argument(
        "--adverse-grade",
        metavar="GRADE",
        help="the mildest grade that counts as adverse; default: pathological, or a number over half the "
        "scale",
    )
    group.add_argument(
        "--grade-column",
        action="append",
        metavar="TITLE",
        help="the column of grades; if repeated, the worst counts",
    )


def raters_of(arguments: Namespace) -> "Raters | None":
    from ctgexp.analysis.raters import load_raters

    if arguments.raters is not None:
        return load_raters(arguments.raters, arguments.adverse_grade, arguments.grade_column)
    if arguments.adverse_grade or arguments.grade_column:
        raise InputError("--adverse-grade and --grade-column belong to --raters. Give that too.")
    return None
