"""What the viewer needs of anything that holds recordings."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ctgexp.data.gate import refuse_bad_ids
from ctgexp.data.record import Record
from ctgexp.data.resampling import as_read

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
    """Recordings that a function gives by their ids."""

    def __init__(self, title: str, ids: Iterable[str], read: Callable[[str], Record]) -> None:
        self.title, self.rows, self._read = title, {name: {} for name in ids}, read

    @classmethod
    def of(cls, records: Sequence[Record], ids: Sequence[str] | None = None) -> "Records":
        """Take records from Python. With their `ids` given, a cohort's are not read until they are opened."""
        ids = [record.id for record in records] if ids is None else ids
        refuse_bad_ids(ids)
        positions = {name: position for position, name in enumerate(ids)}
        return cls(ids[0] if len(ids) == 1 else "Recordings", ids, lambda name: records[positions[name]])

    def open(self, name: str) -> Opened:
        return Opened(as_read(self._read(name)))


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sort names as people do, with 9 before 10."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name.casefold()), name))
