"""The recordings that pretrained weights were trained on. Nothing here needs torch."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ctgexp.data.cohort import Entry
from ctgexp.errors import InputError
from ctgexp.system.storage import FORMAT, read_versioned, write_json
from ctgexp.types import Notice

_FILE = "seen.json"


@dataclass(frozen=True)
class Seen:
    """Their digests, through every earlier stage of training."""

    signals: frozenset[str] = frozenset()
    outcomes: frozenset[str] = frozenset()  # those whose outcomes were seen too

    def __or__(self, other: "Seen") -> "Seen":
        return Seen(self.signals | other.signals, self.outcomes | other.outcomes)

    def write(self, folder: Path) -> None:
        content = {"format": FORMAT, "signals": sorted(self.signals), "outcomes": sorted(self.outcomes)}
        write_json(folder / _FILE, content)

    @classmethod
    def read(cls, folder: Path) -> "Seen":
        try:
            content = read_versioned(folder / _FILE)
            return cls(frozenset(content["signals"]), frozenset(content["outcomes"]))
        except (KeyError, TypeError) as error:
            raise InputError(f"{folder / _FILE} is damaged. Restore it from a copy.") from error

    @classmethod
    def before(cls, model: Path) -> "Seen":
        """What the starting weights of a saved model saw, in any of its parts."""
        seen = cls()
        for path in model.rglob(f"fold-0/{_FILE}"):
            seen |= cls.read(path.parent)
        return seen

    def overlap(self, tested: Sequence[Entry]) -> list[Notice]:
        """The mark of a run that tests on these records."""
        seen = sum(entry.digest in self.signals for entry in tested)
        text = f"starting weights (model.pretrained) saw {seen:,} of the {len(tested):,} test recordings"
        if known := sum(entry.digest in self.outcomes for entry in tested):
            text = f"OUTCOMES LEAK: the {text}, and the outcomes of {known:,}."
            return [Notice("pretrained_on_outcomes", f"{text} The metrics say nothing about new births.")]
        return [Notice("pretrained_on_test", f"The {text}, but none of their outcomes.")] if seen else []
