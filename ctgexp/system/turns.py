"""Letting threads take turns at what belongs to the whole process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_TURN = threading.RLock()


@contextmanager
def one_thread_at_a_time() -> Iterator[None]:
    """Wait until no other thread is inside. A thread that is inside may enter again.

    A process has one random generator of torch, one Hydra and one set of warning filters. Even building a
    network in a second thread would change the dropout of the one that trains.
    """
    with _TURN:
        yield
