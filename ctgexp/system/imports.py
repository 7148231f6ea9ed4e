"""Importing large libraries without the garbage collector, which would walk their objects again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    if not gc.isenabled() or gc.get_freeze_count():  # somebody else is managing it
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # and back, which files what was made as long-lived without looking at it
        gc.unfreeze()
        gc.enable()
