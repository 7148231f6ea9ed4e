"""A whole recording, cleaned, read and graded."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ctgexp.data.record import Record
from ctgexp.errors import UnusableRecord
from ctgexp.signal.cleaning import Cleaning, DropOutOfRange, DropSpikes
from ctgexp.signal.jsog import LevelTable, Segment, grade
from ctgexp.signal.morphology import Morphology, analyse
from ctgexp.system.storage import FORMAT

_CLEAN = Cleaning({"range": DropOutOfRange(), "spikes": DropSpikes()})


@dataclass(frozen=True)
class Review:
    raw: Record
    cleaned: Record
    trace: Morphology
    segments: Sequence[Segment]

    @property
    def has_uc(self) -> bool:
        return not np.isnan(self.raw.uc).all()

    def as_json(self) -> dict[str, Any]:
        def rounded(fields: dict[str, Any]) -> dict[str, Any]:
            return {name: round(x, 3) if isinstance(x, float) else x for name, x in fields.items()}

        return {
            "format": FORMAT,
            "record": self.raw.id,
            "minutes": self.raw.minutes,
            "signal_loss": self.raw.signal_loss,
            "fhr_mean": float(np.nanmean(self.raw.fhr)),
            "events": [rounded(asdict(event)) for event in self.trace.events],
            "doubtful_dips": [{"start_s": float(a), "end_s": float(b)} for a, b in self.trace.doubtful],
            "segments": [rounded(asdict(segment)) for segment in self.segments],
        }


def review(record: Record, table: LevelTable) -> Review:
    """Gaps are kept, so every time is on the recording's own clock."""
    if np.isnan(record.fhr).all():
        raise UnusableRecord("no FHR signal")
    cleaned = _CLEAN(record)
    trace = analyse(cleaned.fhr, cleaned.uc, cleaned.fs)
    return Review(record, cleaned, trace, grade(trace, table))
