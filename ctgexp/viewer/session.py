"""All that a served page may know. A blind rater's session is a class of its own, which knows less."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ctgexp.errors import InputError
from ctgexp.system import console
from ctgexp.system.storage import fingerprint
from ctgexp.viewer import payloads
from ctgexp.viewer.catalogue import Catalogue, Item
from ctgexp.viewer.mark_store import MarkStore
from ctgexp.viewer.raters import Raters
from ctgexp.viewer.source import Json, Opened

_KEPT = 16  # recordings, with their readings and scores


class Session:
    """`parts` holds what the page can ask of each recording, by name."""

    def __init__(
        self, catalogue: Catalogue, store: MarkStore | None = None, raters: Raters | None = None
    ) -> None:
        if store or raters:
            catalogue.refuse_shared_ids()
        self.catalogue, self.items, self.store = catalogue, catalogue.items, store
        self._model = threading.Lock()  # a network is not made to score in two threads at once
        self._open = lru_cache(_KEPT)(Item.open)
        self.parts: dict[str, Callable[[Item], object]] = {
            "trace": lambda item: payloads.trace(self._open(item)),
            "reading": lru_cache(_KEPT)(lambda item: payloads.reading(self._open(item).record)),
        }
        if any("score" in row for source in catalogue.sources for row in source.rows.values()):
            self.parts["scores"] = lru_cache(_KEPT)(self._scores)
        if raters:
            self.parts["raters"] = lambda item: raters.of(item.name)

    def listing(self) -> Json:
        listing = self._listing() | {"parts": list(self.parts)}
        if self.store:
            listing |= {"rater": self.store.rater, "marks_id": fingerprint(str(self.store.path))}
        return listing

    def facts(self, item: Item) -> Json:
        """Read a recording for the list: its length and fields, or why it cannot be read."""
        try:
            return payloads.facts(item.open().record)
        except Exception as error:  # whatever one file does, the others must still be listed
            return {"problem": reason(error)}

    def file(self, item: Item) -> Path | None:
        """Give a recording's file. If it has gone since it was shown, its marks must still be saved."""
        with suppress(InputError, OSError):
            return self._open(item).file
        return None

    def _listing(self) -> Json:
        return self.catalogue.listing()

    def _scores(self, item: Item) -> Json | None:
        opened = self._open(item)
        with self._model:
            return item.source.scores(opened)


class BlindSession(Session):
    """Sends signals under numbers, in an order of the rater's own. An id, too, can betray an outcome."""

    def __init__(self, catalogue: Catalogue, store: MarkStore) -> None:
        super().__init__(catalogue, store)
        # Sorting by a hash shuffles alike every day, and keeps the order when files are added.
        self.items = dict(
            sorted(
                ((fingerprint(["blind", store.rater, item.name]), item) for item in catalogue.items.values()),
                key=lambda pair: pair[0],
            )
        )
        self._told: set[str] = set()
        self.parts = {"trace": lambda item: payloads.signals(self._quietly(item).record)}

    def facts(self, item: Item) -> Json:
        try:
            return {"minutes": round(self._quietly(item).record.minutes, 2)}
        except InputError as error:
            return {"problem": str(error)}

    def _listing(self) -> Json:
        rows = [{"key": key, "name": f"Trace {number}"} for number, key in enumerate(self.items, 1)]
        return {"title": "Blind grading", "about": "", "notices": [], "rows": rows, "blind": True}

    def _quietly(self, item: Item) -> Opened:
        """Open a recording. The reason for a failure names its file, and so goes to the terminal."""
        try:
            return item.open()
        except Exception as error:
            if item.name not in self._told:
                self._told.add(item.name)
                console.warn(reason(error))
            raise InputError("This recording cannot be read. The terminal says why.") from None


def reason(error: Exception) -> str:
    return str(error) if isinstance(error, InputError | OSError) else f"{type(error).__name__}: {error}"
