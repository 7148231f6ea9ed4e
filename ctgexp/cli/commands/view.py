"""Browse recordings or a run's errors on CTG paper, in the browser; mark and grade them."""

import threading
import time
import webbrowser
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from ctgexp.cli.reading import add_reading_arguments, reading_options
from ctgexp.errors import InputError, Interrupted
from ctgexp.system import console
from ctgexp.system.storage import check_writable, write_text
from ctgexp.viewer.catalogue import Catalogue
from ctgexp.viewer.mark_store import MarkStore
from ctgexp.viewer.opening import open_sources
from ctgexp.viewer.raters import Raters
from ctgexp.viewer.server import serving
from ctgexp.viewer.session import BlindSession, Session
from ctgexp.viewer.standalone import WARNING, standalone_page


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="+",
        metavar="FILE|FOLDER|RUN",
        help="a RUN is an id, a name, latest or an output folder; add dataset.path=DIR if its records moved. "
        "Alone, dataset=NAME opens a data set",
    )
    parser.add_argument("--port", type=int, metavar="N", help="default: any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--html", type=Path, metavar="F", help="write one file that works offline, and stop")
    parser.add_argument("--first", type=int, metavar="N", help="only the first N: of a run, its worst errors")
    parser.add_argument(
        "--record", action="append", default=[], metavar="ID", help="only this one; repeatable"
    )
    parser.add_argument("--outcomes", type=Path, metavar="F", help="default: a folder's own outcomes table")
    parser.add_argument("--trust-code", action="store_true", help="for a run built from code outside ctgexp")
    group = parser.add_argument_group("marking")
    group.add_argument("--rater", metavar="NAME", help="mark and grade under this name")
    group.add_argument("--marks", type=Path, metavar="DIR", help="where marks are kept; alone, it shows them")
    group.add_argument("--blind", action="store_true", help="show only the signals, in a shuffled order")
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    _check(arguments)
    settings = {"outcomes": arguments.outcomes, "trust_code": arguments.trust_code}
    with open_sources(arguments.sources, reading_options(arguments), **settings) as sources:
        catalogue = Catalogue(sources, only=arguments.record, first=arguments.first)
        shown = arguments.marks and not arguments.blind
        raters = Raters(arguments.marks, but=arguments.rater) if shown else None
        if arguments.html:
            write_text(arguments.html, standalone_page(catalogue, raters))
            size = arguments.html.stat().st_size / 1e6
            console.say(f"Wrote {arguments.html}: {_recordings(len(catalogue.items))}, {size:.1f} MB")
            console.warn(WARNING)
        elif arguments.rater is None:
            _serve(Session(catalogue, raters=raters), arguments)
        else:
            store = MarkStore(arguments.marks, arguments.rater, blind=arguments.blind)
            _serve(
                BlindSession(catalogue, store) if store.blind else Session(catalogue, store, raters),
                arguments,
            )


def _check(arguments: Namespace) -> None:
    if arguments.blind and arguments.rater is None:
        raise InputError("--blind is for marking. Add --rater NAME --marks DIR.")
    if arguments.rater is not None and not arguments.marks:
        raise InputError("--rater needs a folder to save in. Add --marks DIR.")
    if arguments.html:
        if arguments.rater is not None:
            raise InputError("--html writes a page that cannot save marks. Leave out --html or --rater.")
        if arguments.html.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--html {arguments.html}: end the name in .html.")
        check_writable(arguments.html, "--html")


def _serve(session: Session, arguments: Namespace) -> None:
    with serving(session, arguments.port) as address, suppress(Interrupted, KeyboardInterrupt):
        print(f"{_recordings(len(session.items))}, on this machine only. Ctrl-C stops the server.")
        if session.store:
            print(_progress(session, session.store))
        print(address, flush=True)
        if not arguments.no_browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while True:
            time.sleep(3600)
    if session.store:
        print(f"\n{_progress(session, session.store)}")


def _progress(session: Session, store: MarkStore) -> str:
    rows = store.progress()
    graded = sum(bool(rows.get(item.name, {}).get("grade")) for item in session.items.values())
    return (
        f"{store.rater} has graded {graded:,} of {len(session.items):,}. Marks are saved in {store.path}. "
        "To carry on another day, run the same command."
    )


def _recordings(count: int) -> str:
    return f"{count:,} recording{'s' * (count != 1)}"
