"""A grid on two workers against one, and the memory of many jobs in one process."""

import os
from collections.abc import Iterator

from benchmarks.measure import Figure, command

_DATA = "dataset=simulated", "dataset.records=120", "model=capsnet", "recipe=plain"
_BRIEF = *_DATA, "dataset.records=40", "target=ph720", "cv.folds=2", "trainer.max_epochs=1"


def run() -> Iterator[Figure]:
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command(*_BRIEF)  # makes the database and the cache, so that no measurement pays for them

    few, many = (command("-m", *_BRIEF, f"seed=range({jobs})")[1] for jobs in (2, 20))
    yield Figure("peak memory of a grid of 2 runs in one process", few, "GB")
    yield Figure("peak memory of a grid of 20, relative to that", many / few, "×", at_most=1.2)

    grid = "-m", *_DATA, "seed=range(6)", "hydra/launcher=joblib"
    one, two = (command(*grid, f"hydra.launcher.n_jobs={workers}")[0] for workers in (1, 2))
    yield Figure("a grid of 6 runs on one single-threaded worker", one, "s")
    yield Figure("speed-up on two", one / two, "×", at_least=1.6)
