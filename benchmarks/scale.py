"""Whole runs of `fhr_net`, with augmentation, on 552 and on 5,520 simulated records."""

from collections.abc import Iterator

from benchmarks.measure import Figure, command

SETTINGS = "model=fhr_net", "dataset=simulated", "trainer.max_epochs=2"


def run() -> Iterator[Figure]:
    (small, _), (large, memory) = (command(*SETTINGS, f"dataset.records={count}") for count in (552, 5520))
    yield Figure("two epochs on 5,520 records: time over that of 552", large / small, "×", at_most=11)
    yield Figure("two epochs on 5,520 records: peak memory", memory, "GB", at_most=2)
