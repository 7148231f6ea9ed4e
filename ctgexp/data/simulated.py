"""The simulated cohort, for running anywhere with no network."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.record import Meta, Record
from ctgexp.data.simulator import simulate
from ctgexp.system.console import track
from ctgexp.types import Notice, Seed

_NOTICE = Notice("simulated", "SIMULATED DATA: these numbers say nothing about real births.")
_KEPT = 552  # records that stay in memory (95 MB), so that indexing and encoding simulate them only once


@dataclass(frozen=True)
class Simulated:
    """Each record depends on the seed and its own number alone, so a larger cohort extends a smaller one."""

    records: Annotated[int, Ge(1), Le(999_999)] = 552
    seed: Seed = 0

    def read(self, record_id: str) -> Record:
        number = int(record_id.removeprefix("sim"))
        if number >= _KEPT:
            return simulate(number, self.seed).record
        name, fhr, uc, meta = _packed(number, self.seed)
        return Record(name, fhr, uc, meta=dict(meta))

    def load(self) -> Cohort:
        numbers = track(range(self.records), "Simulating records")
        entries = [Entry.of(self.read(str(number))) for number in numbers]
        return Cohort("simulated", entries, self.read, notices=[_NOTICE], simulated=True)


@lru_cache(maxsize=_KEPT)
def _packed(number: int, seed: int) -> tuple[str, np.ndarray, np.ndarray, Meta]:
    """The signals are quantised as a monitor's are, so the narrow types hold them exactly."""
    record = simulate(number, seed).record
    return record.id, record.fhr.astype(np.float32), record.uc.astype(np.float16), record.meta
