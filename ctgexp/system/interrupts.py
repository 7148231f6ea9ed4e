"""Signals and full disks, turned into exceptions that end a run with the right status."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ctgexp.errors import Interrupted, Outage

_CLEANUP_SECONDS = 5.0  # a signal often comes twice: to the process group, and from a parent
# Matched as text, because SQLite, safetensors, shutil and worker processes each wrap the error number.
_NO_SPACE = ("No space left on device", "Disk quota exceeded", "disk is full", "File too large")


@contextmanager
def guarded() -> Iterator[None]:
    """Turn Ctrl-C and SIGTERM into `Interrupted`, and a full disk into `Outage`."""
    try:
        with _raising_signals():
            yield
    except Exception as error:
        if isinstance(error, Outage) or not (cause := _full_disk(error)):
            raise
        where = f", so {name} cannot be written" if (name := getattr(cause, "filename", None)) else ""
        raise Outage(
            f"the disk is full{where}. Free some space, or move CTGEXP_CACHE or MLFLOW_TRACKING_URI."
        ) from error


def _full_disk(error: BaseException | None) -> BaseException | None:
    if error is None:
        return None
    found = _full_disk(error.__cause__ or error.__context__)
    return found or (error if any(text in str(error) for text in _NO_SPACE) else None)


@contextmanager
def _raising_signals() -> Iterator[None]:
    """Raise on signals. Lightning would answer Ctrl-C with an exit of its own, and SIGTERM with status 0."""
    quiet_until = 0.0

    def handle(number: int, frame: object) -> None:
        nonlocal quiet_until
        if time.monotonic() >= quiet_until:
            quiet_until = time.monotonic() + _CLEANUP_SECONDS
            raise Interrupted(signal.Signals(number).name)

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {
        number: signal.signal(number, signal.SIG_IGN if _is_submitits(number) else handle)
        for number in numbers
        if signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _is_submitits(number: int) -> bool:
    """submitit lets SIGTERM pass: SLURM warns with it, and does not requeue a job that has already exited.

    Ignoring the signal does the same, and worker processes inherit that.
    """
    return getattr(signal.getsignal(number), "__module__", "").startswith("submitit.")
