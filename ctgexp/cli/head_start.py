"""A run's first worker, which gets ready on a spare core while the main process imports its libraries."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from tempfile import TemporaryDirectory

from ctgexp.system.imports import collector_paused
from ctgexp.system.parallel import worker_count
from ctgexp.system.workers import sharing_workers
from ctgexp.tracking.empty_database import kept_database, will_be_needed

_MODULES = "ctgexp.evaluation.cross_validation", "ctgexp.interpretation.morphology"


@contextmanager
def head_start() -> Iterator[None]:
    """Nobody waits for it. Whatever it fails to do, the main process does, and then meets the error."""
    # The folder is ours, since the worker may be killed at work.
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch, sharing_workers() as workers:
        if worker_count() > 1:
            with suppress(OSError, NotImplementedError):  # a system without semaphores
                workers.submit(0, _get_ready, scratch if will_be_needed() else None)
        yield


def _get_ready(database_scratch: str | None) -> None:
    with collector_paused():
        if database_scratch:
            kept_database(database_scratch)
        for name in _MODULES:
            import_module(name)
