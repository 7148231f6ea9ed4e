"""Show how much the cache holds, or remove its encoded inputs (cache clear)."""

from argparse import ArgumentParser, Namespace

from ctgexp.encoders.cache_space import entries_in, inputs_folder, limit_bytes, make_room
from ctgexp.system import console
from ctgexp.system.environment import cache_folder


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", nargs="?", choices=["show", "clear"], default="show")


def run(arguments: Namespace) -> None:
    if arguments.action == "clear":
        console.say(f"Freed {make_room(0) / 1e6:,.0f} MB. Inputs that a run is using are kept.")
    remarks = {
        inputs_folder(): f"encoded inputs; the oldest go beyond {limit_bytes() / 1e9:g} GB (CTGEXP_CACHE_GB)",
        cache_folder() / "unfinished": "runs that can be resumed; delete a run's folder to give it up",
    }
    for folder, remark in remarks.items():
        entries = entries_in(folder)
        console.say(
            f"{folder}\n  {len(entries):,} entries, {sum(e.size for e in entries) / 1e6:,.0f} MB: {remark}"
        )
