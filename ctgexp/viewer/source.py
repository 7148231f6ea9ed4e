"""What the viewer needs of anything that holds recordings."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ctgexp.data.in_memory import InMemory
from ctgexp.data.record import Record

Json = dict[str, Any]


@dataclass(frozen=True)
class Opened:
    record: Record  # whole, even where its run cut it
    cautions: Sequence[str] = ()
    cut_at: int | None = None  # the first sample that its run did not see
    file: Path | None = None


class Source(ABC):
    """Recordings that are listed at once, and read only when they are asked for."""

    title: str
    about: str = ""
    notices: Sequence[str] = ()
    rows: dict[str, Json]  # record id -> what is known without reading it, in the order of the list

    @abstractmethod
    def open(self, name: str) -> Opened:
        """Read one recording, or raise an InputError with the reason."""

    def scores(self, opened: Opened) -> Json | None:
        """Give a model's score over time; None where there is no model to speak of."""
        return None


class Records(Source):
    """Records from Python. With their `ids` given, a cohort's are not read until they are opened."""

    def __init__(self, records: Sequence[Record], ids: Sequence[str] | None = None) -> None:
        if ids is None:
            InMemory(records)  # refuses repeated ids and other rates
            ids = [record.id for record in records]
        self._records, self._positions = records, {name: position for position, name in enumerate(ids)}
        self.title = ids[0] if len(ids) == 1 else "Recordings"
        self.rows = {name: {} for name in ids}

    def open(self, name: str) -> Opened:
        return Opened(self._records[self._positions[name]])


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sort names as people do, with 9 before 10."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name.casefold()), name))
