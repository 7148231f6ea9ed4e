"""Retrain the detector of false signal that ctgexp ships, on the FHRMA recordings that are not held out."""

import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from ctgexp.errors import InputError
from ctgexp.signal.false_signal import unet
from ctgexp.system import console
from ctgexp.system.environment import data_folder
from ctgexp.system.storage import check_writable
from ctgexp.tools.false_signal import UPDATES, train
from ctgexp.tools.fhrma import Part

_FEWEST_UPDATES = 20  # for the learning rate to rise and fall


def main(argv: Sequence[str] | None = None) -> int:
    parser = ArgumentParser("python -m ctgexp.tools", description=__doc__)
    parser.add_argument("--to", type=Path, required=True, metavar="F", help="the .npz file to write")
    parser.add_argument("--data", type=Path, metavar="DIR", help="by default, $CTGEXP_DATA/fhrma")
    parser.add_argument("--updates", type=int, default=UPDATES, metavar="N", help="batches to train on")
    parser.add_argument("--tuning", action="store_true", help="leave out the validation part too")
    arguments = parser.parse_args(argv)
    parts: list[Part] = ["training"] if arguments.tuning else ["training", "validation"]
    try:
        check_writable(arguments.to, "--to")
        if arguments.updates < _FEWEST_UPDATES:
            raise InputError(f"--updates {arguments.updates}: give at least {_FEWEST_UPDATES}.")
        folder = arguments.data or data_folder() / "fhrma"
        unet.save(arguments.to, train(folder, parts, arguments.updates))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    console.say(f"Wrote {arguments.to}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
