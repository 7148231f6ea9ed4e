"""The one list of recordings that a page shows, from all of its sources."""

from collections.abc import Sequence
from dataclasses import dataclass

from ctgexp.errors import InputError, list_problems
from ctgexp.system.storage import fingerprint
from ctgexp.viewer.source import Json, Opened, Source


@dataclass(frozen=True)
class Item:
    source: Source
    name: str

    def open(self) -> Opened:
        return self.source.open(self.name)


class Catalogue:
    """The page asks by key, never by path or position: so it reaches only these records, and a tab that
    outlived its server cannot mark the wrong one."""

    def __init__(
        self, sources: Sequence[Source], *, only: Sequence[str] = (), first: int | None = None
    ) -> None:
        self.sources = sources
        items = {
            fingerprint([name, number]): Item(source, name)
            for number, source in enumerate(sources)
            for name in source.rows
        }
        self._total, wanted = len(items), set(only)
        if absent := wanted - {item.name for item in items.values()}:
            raise InputError(f"there is no record {', '.join(sorted(absent))} in {self.title}.")
        if first is not None and first < 1:
            raise InputError(f"the first {first} recordings are none. Ask for 1 or more.")
        self.items = dict([pair for pair in items.items() if not only or pair[1].name in wanted][:first])

    @property
    def title(self) -> str:
        return ", ".join(source.title for source in self.sources)

    def listing(self) -> Json:
        several = len(self.sources) > 1
        rows = [
            {"key": key, "name": item.name, **item.source.rows[item.name]}
            | ({"source": item.source.title} if several else {})
            for key, item in self.items.items()
        ]
        notices = [text for source in self.sources for text in source.notices]
        if len(rows) < self._total:
            notices.append(f"This page holds {len(rows):,} of {self._total:,} recordings.")
        about = "" if several else self.sources[0].about
        return {"title": self.title, "about": about, "notices": list(dict.fromkeys(notices)), "rows": rows}

    def refuse_shared_ids(self) -> None:
        """Marks name a recording by its id alone."""
        seen: dict[str, Item] = {}
        shared = [
            f"{item.name} is in {other.source.title} and in {item.source.title}"
            for item in self.items.values()
            if (other := seen.setdefault(item.name, item)) is not item
        ]
        if shared:
            raise InputError(f"marks need each id once. Open these apart\n{list_problems(shared, most=4)}")
