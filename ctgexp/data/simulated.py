"""The simulated cohort, for running anywhere with no network."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.patterns import PatternName
from ctgexp.data.record import Meta, Record
from ctgexp.data.simulator import simulate
from ctgexp.system.parallel import parallel_map
from ctgexp.types import Notice, Seed

_NOTICE = Notice("simulated", "SIMULATED DATA: these numbers say nothing about real births.")
_KEPT = 552  # records that stay in memory (95 MB), so that indexing and encoding simulate them only once


@dataclass(frozen=True)
class Simulated:
    """Simulated labours. Each depends on the seed and its number alone, so a larger cohort extends one."""

    records: Annotated[int, Ge(1), Le(999_999)] = 552
    seed: Seed = 0
    pattern: PatternName | None = None  # a pathological one, at the end of every record
    maternal: bool = False  # add the maternal rate, and stretches where the FHR records it

    def read(self, record_id: str) -> Record:
        number = int(record_id.removeprefix("sim"))
        if number >= _KEPT or self.pattern or self.maternal:
            return simulate(number, self.seed, self.pattern, self.maternal).record
        name, fhr, uc, meta = _packed(number, self.seed)
        return Record(name, fhr, uc, meta=dict(meta))

    def field_names(self) -> set[str]:
        return set(simulate(0, self.seed).record.meta)

    def load(self) -> Cohort:
        alone = self.records <= _KEPT  # what a worker simulates would not stay in this process's memory
        entries = list(parallel_map(self._entry, range(self.records), "Simulating records", alone=alone))
        return Cohort("simulated", entries, self.read, notices=[_NOTICE], simulated=True)

    def _entry(self, number: int) -> Entry:
        return Entry.of(self.read(str(number)))


@lru_cache(maxsize=_KEPT)
def _packed(number: int, seed: int) -> tuple[str, np.ndarray, np.ndarray, Meta]:
    """The signals are quantised as a monitor's are, so the narrow types hold them exactly."""
    record = simulate(number, seed).record
    return record.id, record.fhr.astype(np.float32), record.uc.astype(np.float16), record.meta
