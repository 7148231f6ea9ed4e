"""Reading every recording for the list, in the background, so that the first trace waits for none of them."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ctgexp.viewer.session import Session
from ctgexp.viewer.source import Json

_AT_ONCE = 1000  # rows in one answer
_PAUSE_S = 0.02


class Survey:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._found: list[Json] = []
        self._urgent: list[object] = []
        self._once, self._stopped = threading.Lock(), threading.Event()

    def since(self, count: int) -> Json:
        """Give the rows that were read after the first `count`. The first call starts the reading."""
        if self._once.acquire(blocking=False):
            threading.Thread(target=self._read_all, daemon=True).start()
        rows = self._found[count : count + _AT_ONCE]
        return {"rows": rows, "done": count + len(rows) >= len(self._session.items)}

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the interpreter to what a user is waiting for."""
        self._urgent.append(None)
        try:
            yield
        finally:
            self._urgent.pop()

    def stop(self) -> None:
        self._stopped.set()

    def _read_all(self) -> None:
        for key, item in self._session.items.items():
            while self._urgent:
                time.sleep(_PAUSE_S)
            if self._stopped.is_set():
                return
            self._found.append({"key": key} | self._session.facts(item))
