"""Using every core that this process may: itself, and joblib's worker processes beside it."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, closing, suppress
from multiprocessing import parent_process
from typing import Any, TypeVar

from ctgexp.errors import InputError
from ctgexp.system import console
from ctgexp.system.workers import Submit, Workers, available_workers, keep_freed_memory

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_ALONE_SECONDS = 2  # about what a worker takes to start, so less work than this starts none
_GLANCE_SECONDS = 0.2  # between estimates of the work that is left


def usable_cores() -> int:
    """Within the limits of a container, of the CPU affinity and of a SLURM job."""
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
    """`function` of each item, in order, under a progress bar if there is a `description`.

    This process works too, so nobody waits for the workers to start. Each call runs on one thread, wherever
    it runs, so its result does not depend on their number. Only a few answers are held ahead of the caller.
    What a worker cannot do, such as load a function that cannot be pickled, is done here,
    and with `alone` everything is.
    """
    from threadpoolctl import threadpool_limits

    keep_freed_memory()
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        workers = 1 if alone else min(worker_count(), len(items))
        answers: Iterator[Answer] = map(function, items)
        if workers > 1:
            helpers = stack.enter_context(available_workers())
            answers = iter(stack.enter_context(closing(_SharedWork(function, items, workers, helpers))))
        if description:
            answers = stack.enter_context(console.progress_bar()).track(
                answers, len(items), description=description
            )  # type: ignore[assignment]
        yield from answers


class _SharedWork:
    """Chunks of items, which this thread and one feeding thread a worker take in order."""

    def __init__(
        self, function: Callable[[Any], Any], items: Sequence[Any], workers: int, helpers: Workers
    ) -> None:
        size = max(1, min(16, len(items) // (32 * workers)))
        self._function, self._workers = function, workers
        self._waiting = deque(items[start : start + size] for start in range(0, len(items), size))
        self._chunks = len(self._waiting)
        self._taken: deque[tuple[Sequence[Any], Future[Any]]] = deque()
        self._changed, self._closed = threading.Condition(), threading.Event()
        self._helpers, self._failed = helpers, False
        self._resources = ExitStack()
        self._starter = threading.Thread(target=self._start_workers, daemon=True)
        self._starter.start()

    def __iter__(self) -> Iterator[Any]:
        while self._waiting or self._taken:
            oldest_done = self._taken and self._taken[0][1].done()
            if not oldest_done and (work := self._take(wait=False)):
                chunk, future = work
                try:
                    future.set_result(([self._function(item) for item in chunk], ""))
                except Exception as error:  # it is raised in its turn, as it would be without workers
                    future.set_exception(error)
                continue
            chunk, future = self._taken[0]
            answers, messages = future.result()
            with self._changed:
                self._taken.popleft()
                self._changed.notify_all()
            sys.stderr.write(messages)
            yield from map(self._function, chunk) if answers is None else answers

    def _take(self, *, wait: bool) -> tuple[Sequence[Any], Future[Any]] | None:
        def has_room() -> bool:
            return len(self._taken) < 4 * self._workers or self._closed.is_set()

        with self._changed:
            if wait:
                self._changed.wait_for(has_room)
            if self._closed.is_set() or not (self._waiting and has_room()):
                return None
            self._taken.append((self._waiting[0], Future()))
            self._waiting.popleft()  # only now, so that the chunk is always in one of the two
            return self._taken[-1]

    def _takes_long(self) -> bool:
        """Waits until the work that is left proves worth a worker, or until it is done."""
        started = time.monotonic()
        while not self._closed.wait(min(_GLANCE_SECONDS, _ALONE_SECONDS)):
            left = len(self._waiting)
            if (time.monotonic() - started) * left >= _ALONE_SECONDS * (self._chunks - left):
                return True
        return False

    def _start_workers(self) -> None:
        submit, up = None, self._helpers.count
        with suppress(Exception):
            for number in range(self._workers - 1):
                if self._closed.is_set() or (number == up and not self._takes_long()):
                    return
                submit = submit or self._resources.enter_context(self._helpers.applying(self._function))
                arguments = submit, number, submit(number, [])
                threading.Thread(target=self._feed, args=arguments, daemon=True).start()

    def _feed(self, submit: Submit, number: int, loaded: Future[Any]) -> None:
        work = None
        try:
            loaded.result()
            while work := self._take(wait=True):
                work[1].set_result(submit(number, work[0]).result())
        except BaseException:  # the chunk is done again by the caller, who then meets any real error itself
            self._failed = True
            if work:
                work[1].set_result((None, ""))

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            self._changed.notify_all()
        self._starter.join()
        if self._taken or self._failed:  # a worker may still be at work that nobody wants, or be dead
            self._helpers.stop()
        self._resources.close()
