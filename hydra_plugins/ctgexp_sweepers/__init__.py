"""Hydra takes sweepers only from this namespace, and imports it whenever any Hydra program starts.

So these two hold no logic, and import ctgexp only when a sweep begins.
"""

from pkgutil import resolve_name
from typing import Any

from hydra.plugins.sweeper import Sweeper


class _Deferred(Sweeper):
    runs: str  # the function that does the sweep

    def __init__(self, **settings: Any) -> None:
        """ctgexp reads the settings from the config, where it can check them."""

    def setup(self, *, hydra_context: Any, task_function: Any, config: Any) -> None:
        self.hydra_context, self.config = hydra_context, config

    def sweep(self, arguments: list[str]) -> None:
        from ctgexp.system.imports import collector_paused

        with collector_paused():
            from ctgexp.sweeps.multirun import Multirun

            run = resolve_name(self.runs)
        run(Multirun(self.hydra_context, self.config, arguments))


class Grid(_Deferred):
    runs = "ctgexp.sweeps.grid:run_grid"


class Search(_Deferred):
    runs = "ctgexp.sweeps.search:run_search"
