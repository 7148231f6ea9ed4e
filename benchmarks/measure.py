"""What the benchmarks share."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    unit: str
    at_least: float = -float("inf")
    at_most: float = float("inf")
    interval: tuple[float, float] | None = None

    @property
    def holds(self) -> bool:
        return self.at_least <= self.value <= self.at_most

    @property
    def shown(self) -> str:
        number = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        number += " ({:.3g}–{:.3g})".format(*self.interval) if self.interval else ""
        return f"{number}{'' if self.unit in ('', '×') else ' '}{self.unit}"

    @property
    def verdict(self) -> str:
        bounds = [("at least", self.at_least), ("at most", self.at_most)]
        target = " and ".join(f"{word} {bound:g}" for word, bound in bounds if math.isfinite(bound))
        return f"{target}: {'met' if self.holds else 'MISSED'}" if target else ""


def seconds(function: Callable[[], object], repeats: int = 1) -> float:
    """The shortest of `repeats` calls, which is the least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def seconds_in_turns(*functions: Callable[[], object], rounds: int) -> list[float]:
    """The shortest call of each. They take turns, so that a busy moment meets them all."""
    times = [[seconds(function) for function in functions] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


def command(*arguments: str, **environment: str) -> tuple[float, float]:
    """Run `ctgexp` in a process of its own. Returns the seconds, and the peak resident memory in GB.

    That is the memory of the largest process, which is the main one.
    """
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "ctgexp", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=(errors := tempfile.TemporaryFile()),  # noqa: SIM115
        env=os.environ | environment,
    )
    _, status, usage = os.wait4(process.pid, 0)
    elapsed = time.perf_counter() - start
    with errors:
        if status:
            errors.seek(0)
            raise RuntimeError(f"ctgexp {' '.join(arguments)} failed\n{errors.read().decode()}")
    return elapsed, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
