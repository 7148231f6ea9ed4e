"""Joblib's worker processes, which the stages of one run share, so that each library is imported once."""

import io
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, redirect_stderr
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

# Hands a chunk of items to the worker of that number. It yields the answers, and the warnings to show.
Submit = Callable[[int, Sequence[Any]], Future[tuple[list[Any], str]]]

_IDLE_SECONDS = 30  # after which a worker gives its memory back
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers:
    """Each starts when it is first needed, and again after `stop`."""

    def __init__(self) -> None:
        self._pools: list[Any] = []  # of one process each, so that more can start beside those that are up

    @property
    def count(self) -> int:
        return len(self._pools)

    def submit(self, number: int, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        from joblib.externals.loky import ProcessPoolExecutor

        while self.count <= number:
            self._pools.append(
                ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, initializer=_start_worker, env=_ONE_THREAD)
            )
        with _ctrl_c_held():
            return self._pools[number].submit(function, *arguments)

    @contextmanager
    def applying(self, function: Callable[[Any], Any]) -> Iterator[Submit]:
        from joblib.externals.loky.backend.reduction import dumps

        with TemporaryDirectory(prefix="ctgexp-", ignore_cleanup_errors=True) as folder:
            file = Path(folder, "function")
            file.write_bytes(dumps(function))
            surroundings = Path.cwd(), dict(os.environ)
            yield lambda number, chunk: self.submit(number, _apply, file, chunk, surroundings)

    def stop(self) -> None:
        while self._pools:
            self._pools.pop().shutdown(kill_workers=True)


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A process that starts inside inherits this, or it would print a traceback before it can ignore it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


_shared: ContextVar[Workers | None] = ContextVar("workers", default=None)


@contextmanager
def sharing_workers() -> Iterator[Workers]:
    """For one run or command only: after it, a notebook's user may edit a module that a worker holds."""
    with available_workers() as workers:
        token = _shared.set(workers)
        try:
            yield workers
        finally:
            _shared.reset(token)


@contextmanager
def available_workers() -> Iterator[Workers]:
    """The shared ones, or else new ones that end with the block."""
    shared = _shared.get()
    workers = shared or Workers()
    try:
        yield workers
    finally:
        if shared is None:
            workers.stop()


def keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc stops handing smaller arrays back to the kernel.

    Mapping a record's temporary arrays anew each time takes a fifth of the time to encode and read it.
    """
    np.empty(24_000_000, np.uint8)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process gets it too, and ends the workers
    keep_freed_memory()


@lru_cache(maxsize=1)
def _loaded(file: Path) -> Callable[[Any], Any]:
    from joblib.externals.loky.backend.reduction import loads

    return loads(file.read_bytes())  # written by our own main process, into a private folder


def _follow(folder: Path, environment: dict[str, str]) -> None:
    """Hydra may change the main process's folder and environment after a worker has started."""
    os.chdir(folder)
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment | _ONE_THREAD)


def _apply(
    file: Path, chunk: Sequence[Any], surroundings: tuple[Path, dict[str, str]]
) -> tuple[list[Any], str]:
    _follow(*surroundings)
    function = _loaded(file)
    with redirect_stderr(io.StringIO()) as messages:
        return [function(item) for item in chunk], messages.getvalue()
