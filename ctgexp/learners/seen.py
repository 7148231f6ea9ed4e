"""The recordings that a model or its starting weights were trained on. Nothing here needs torch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ctgexp.data.cohort import Entry
from ctgexp.data.copies import Sketch, SketchIndex, pack, unpack
from ctgexp.errors import InputError
from ctgexp.system.storage import FORMAT, read_versioned, write_json
from ctgexp.types import Notice

SEEN = "seen.json"


@dataclass(frozen=True)
class Seen:
    """Their digests, through every earlier stage of training."""

    signals: frozenset[str] = frozenset()
    outcomes: frozenset[str] = frozenset()  # those whose outcomes were seen too
    sketches: Mapping[str, Sketch] = field(default_factory=dict)  # by digest. Release 0.1.0 stored none

    @classmethod
    def of(cls, entries: Iterable[Entry], *, outcomes: bool) -> "Seen":
        entries = list(entries)
        digests = frozenset(entry.digest for entry in entries)
        sketches = {entry.digest: entry.sketch for entry in entries if entry.sketch}
        return cls(digests, digests if outcomes else frozenset(), sketches)

    def __or__(self, other: "Seen") -> "Seen":
        sketches = {**self.sketches, **other.sketches}
        return Seen(self.signals | other.signals, self.outcomes | other.outcomes, sketches)

    def only(self, digests: Iterable[str]) -> "Seen":
        kept = self.signals.intersection(digests)
        return Seen(kept, self.outcomes & kept, {k: v for k, v in self.sketches.items() if k in kept})

    def write(self, folder: Path) -> None:
        content = {"format": FORMAT, "signals": sorted(self.signals), "outcomes": sorted(self.outcomes)}
        write_json(folder / SEEN, content | {"sketches": pack(self.sketches)})

    @classmethod
    def read(cls, folder: Path) -> "Seen":
        content = read_versioned(folder / SEEN)
        try:
            sketches = unpack(content.get("sketches", {}))
            return cls(frozenset(content["signals"]), frozenset(content["outcomes"]), sketches)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{folder / SEEN} is damaged. Restore it from a copy.") from error

    @classmethod
    def before(cls, model: Path) -> "Seen":
        """What the starting weights of a saved model saw, in any of its parts."""
        seen = cls()
        for path in model.rglob(f"fold-0/{SEEN}"):
            seen |= cls.read(path.parent)
        return seen

    @cached_property
    def _index(self) -> tuple[list[str], SketchIndex]:
        return list(self.sketches), SketchIndex(list(self.sketches.values()))

    def originals(self, entry: Entry) -> set[str]:
        """Find the digests of the recordings that this one is, or is a copy of."""
        digests, index = self._index
        copied = {digests[position] for position in index.copies_of(entry.sketch or Sketch())}
        return copied | ({entry.digest} & self.signals)

    def knows_outcome(self, entry: Entry) -> bool:
        return not self.outcomes.isdisjoint(self.originals(entry))

    def overlap(self, tested: Sequence[Entry]) -> list[Notice]:
        """The mark of a run that tests on these records."""
        seen = [entry for entry in tested if self.originals(entry)] if self.signals else []
        text = f"starting weights (model.pretrained) saw {len(seen):,} of the {len(tested):,} test recordings"
        if known := sum(map(self.knows_outcome, seen)):
            text = f"OUTCOMES LEAK: the {text}, and the outcomes of {known:,}."
            return [Notice("pretrained_on_outcomes", f"{text} The metrics say nothing about new births.")]
        return [Notice("pretrained_on_test", f"The {text}, but none of their outcomes.")] if seen else []
