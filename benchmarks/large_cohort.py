"""Whole runs of `random_forest`, from simulating to the report, on a cohort the size of the thesis's."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, command

RECORDS = 38_000


def run() -> Iterator[Figure]:
    times = []
    for records in (RECORDS // 10, RECORDS):
        settings = "model=random_forest", "dataset=simulated", f"dataset.records={records}"
        elapsed, memory = command(*settings, CTGEXP_CACHE=str(Path(f"cache-{records}").absolute()))
        times.append(elapsed)
        yield Figure(f"{records:,} records: time", elapsed, "s")
        yield Figure(f"{records:,} records: peak memory", memory, "GB", at_most=1)
    yield Figure("time for ten times the records", times[1] / times[0], "×", at_most=11)
