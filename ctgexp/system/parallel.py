"""Using every core that this process may, through joblib's worker processes."""

import atexit
import gc
import io
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, redirect_stderr
from contextvars import ContextVar
from functools import cache, lru_cache
from multiprocessing import parent_process
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np

from ctgexp.errors import InputError
from ctgexp.system import console
from ctgexp.system.imports import collector_paused

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_ALONE_SECONDS = 2  # about what workers take to start, so less work than this starts none
_GLANCE_SECONDS = 0.2  # of work, from which the rest is estimated
_CHUNKS_AHEAD = 16  # for each worker: so many answers may wait for the caller
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_pools: ContextVar[list[Any] | None] = ContextVar("pools", default=None)  # that the present command used


def usable_cores() -> int:
    """Count the cores, within the limits of a container, of the CPU affinity and of a SLURM job."""
    from joblib import cpu_count

    granted = _count("SLURM_CPUS_PER_TASK") or _count("SLURM_CPUS_ON_NODE")
    return min(cpu_count(), granted or sys.maxsize)


def worker_count() -> int:
    """How many processes may work at once, this one included.

    CTGEXP_WORKERS sets the limit. Without it OMP_NUM_THREADS does, by which a parallel sweep also gives each
    of its jobs a share of the cores.
    """
    asked, share = _count("CTGEXP_WORKERS"), _count("OMP_NUM_THREADS")
    if os.environ.get("CTGEXP_WORKERS") and not asked:
        raise InputError(
            f"CTGEXP_WORKERS={os.environ['CTGEXP_WORKERS']}: give a whole number from 1, or unset it."
        )
    limits = [asked, share] if parent_process() else [asked or share]
    return 1 if 1 in limits else min([usable_cores(), *filter(None, limits)])


def _count(variable: str) -> int | None:
    text = os.environ.get(variable, "").strip()
    return int(text) or None if text.isdecimal() else None


def parallel_map(
    function: Callable[[Item], Answer],
    items: Sequence[Item],
    description: str | None = None,
    *,
    alone: bool = False,
) -> Generator[Answer, None, None]:
    """Yield `function` of each item, in order, under a progress bar if there is a `description`.

    Each call runs on one thread, wherever it runs, so its result does not depend on the number of workers.
    What a worker cannot do, such as load a function that cannot be pickled, is done here. With `alone`,
    everything is.
    """
    with ExitStack() as stack:
        answers: Any = stack.enter_context(closing(_answers(function, items, 1 if alone else worker_count())))
        if description:
            bar = stack.enter_context(console.progress_bar())
            answers = bar.track(answers, len(items), description=description)
        yield from answers


@contextmanager
def sharing_workers() -> Iterator[None]:
    """Keep the workers between the stages of one command, and then end them.

    After it, a notebook's user may edit a module that a worker holds.
    """
    if _pools.get() is not None:
        yield
        return
    pools: list[Any] = []
    token = _pools.set(pools)
    try:
        yield
    finally:
        _pools.reset(token)
        _stop(pools)


def call_in_worker(pickled: bytes) -> Any:
    """Call a function in a launcher's worker. It comes pickled, so that its imports meet no collector."""
    from joblib.externals.loky.backend.reduction import loads

    atexit.register(gc.freeze)  # the sweep waits for its workers, whose last collection would take seconds
    with collector_paused():
        return loads(pickled)()  # our own main process sent it


def _stop(pools: list[Any]) -> None:
    while pools:
        pools.pop().terminate(kill_workers=True)


def _answers(
    function: Callable[[Any], Any], items: Sequence[Any], workers: int
) -> Generator[Any, None, None]:
    """Work in this process until what is left proves worth the start of workers."""
    from threadpoolctl import ThreadpoolController

    _keep_freed_memory()
    threads, done, seconds = ThreadpoolController(), 0, 0.0
    while done < len(items):
        left = len(items) - done
        glanced = seconds >= min(_GLANCE_SECONDS, _ALONE_SECONDS)
        if min(workers, left) > 1 and glanced and seconds * left >= _ALONE_SECONDS * done:
            with closing(_in_workers(function, items[done:], workers)) as answers:
                for answer in answers:
                    done += 1
                    yield answer
            workers = 1  # if they stopped early, the next item meets any real error here
            continue
        started = time.monotonic()
        with threads.limit(limits=1):
            answer = function(items[done])
        done, seconds = done + 1, seconds + time.monotonic() - started
        yield answer


def _in_workers(
    function: Callable[[Any], Any], items: Sequence[Any], workers: int
) -> Generator[Any, None, None]:
    """Yield the answers up to the first that the workers cannot give."""
    from joblib import Parallel, delayed
    from joblib.externals.loky.backend.reduction import dumps
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    size = max(1, min(16, len(items) // (_CHUNKS_AHEAD * workers)))
    chunks = [items[start : start + size] for start in range(0, len(items), size)]
    shared = _pools.get()
    pools, ahead = [] if shared is None else shared, _CHUNKS_AHEAD * workers
    with ExitStack() as stack:
        if shared is None:
            stack.callback(_stop, pools)
        file = Path(
            stack.enter_context(TemporaryDirectory(prefix="ctgexp-", ignore_cleanup_errors=True)), "f"
        )
        apply, caller = delayed(_apply), (os.getpid(), Path.cwd(), dict(os.environ))
        try:
            file.write_bytes(dumps(function))  # once, since it may hold a whole cohort
            for first in range(0, len(chunks), ahead):
                parallel = Parallel(workers, "loky", "generator", batch_size=1, max_nbytes=None)
                with _ctrl_c_held():
                    results = parallel(apply(file, chunk, caller) for chunk in chunks[first : first + ahead])
                pools[:] = list(filter(None, [getattr(parallel._backend, "_workers", None)])) or pools
                stack.callback(_abandon, results)
                for answers, messages in results:
                    if answers is None:
                        return
                    sys.stderr.write(messages)
                    yield from answers
        except TerminatedWorkerError:
            console.warn("a worker process died, perhaps for lack of memory. This process does the rest.")
        except Exception:  # what cannot be pickled, or a system without semaphores
            return


def _abandon(results: Generator[Any, None, None]) -> None:
    with warnings.catch_warnings(action="ignore"):  # joblib warns of work that nobody collected
        results.close()


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Block Ctrl-C, so that a process which starts inside prints no traceback before it can ignore it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _keep_freed_memory() -> None:
    """Free one large block, after which glibc stops handing smaller arrays back to the kernel.

    Mapping a record's temporary arrays anew each time takes a fifth of the time to encode and read it.
    """
    np.empty(24_000_000, np.uint8)


@cache
def _become_worker() -> None:
    from joblib.externals.loky import process_executor

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process gets it too, and ends the workers
    process_executor._USE_PSUTIL = False  # or loky takes the import of torch for a memory leak
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    _keep_freed_memory()


def _end_with(parent: int) -> None:
    """Exit when the parent is gone: a worker would wait for good to hand it an answer."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


@lru_cache(maxsize=1)
def _loaded(file: Path) -> tuple[Callable[[Any], Any], Any]:
    from joblib.externals.loky.backend.reduction import loads
    from threadpoolctl import ThreadpoolController

    gc.disable()
    try:
        return loads(file.read_bytes()), ThreadpoolController()  # our own main process wrote it, privately
    finally:
        gc.freeze()  # loky collects every second, and walking what this imported would take a tenth of it
        gc.enable()


def _apply(
    file: Path, chunk: Sequence[Any], caller: tuple[int, Path, dict[str, str]]
) -> tuple[list[Any] | None, str]:
    """Give a chunk's answers and warnings, in the caller's folder and environment; None on any error."""
    process, folder, environment = caller
    if os.getpid() == process:  # joblib could start no worker
        return None, ""
    _become_worker()
    os.chdir(folder)
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment | _ONE_THREAD)
    try:
        function, threads = _loaded(file)
        with threads.limit(limits=1), redirect_stderr(io.StringIO()) as messages:
            return [function(item) for item in chunk], messages.getvalue()
    except Exception:
        return None, ""
