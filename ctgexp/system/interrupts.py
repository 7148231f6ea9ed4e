"""Signals and faults of the disk, turned into exceptions that end a run with the right status."""

import errno
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ctgexp.errors import InputError, Interrupted, Outage
from ctgexp.system.environment import cache_folder

_CLEANUP_SECONDS = 5.0  # a signal often comes twice: to the process group, and from a parent
# Matched as text, because SQLite, safetensors, shutil and worker processes each wrap the error number.
_NO_SPACE = ("No space left on device", "Disk quota exceeded", "database or disk is full")
_READ_ONLY = ("Read-only file system", "attempt to write a readonly database")


@contextmanager
def guarded() -> Iterator[None]:
    """Turn Ctrl-C and SIGTERM into `Interrupted`, and a file that cannot be written into `Outage`."""
    try:
        with _raising_signals():
            yield
    except Exception as error:
        if isinstance(error, Outage) or not (message := _unwritable(error)):
            raise
        raise Outage(message) from error


def _unwritable(error: BaseException | None, explained: bool = False) -> str | None:
    """Word the deepest cause that is a fault of the disk. A full one outranks any message of ours."""
    if error is None:
        return None
    explained |= isinstance(error, InputError)
    if found := _unwritable(error.__cause__ or error.__context__, explained):
        return found
    name, number = getattr(error, "filename", None), getattr(error, "errno", None)
    if any(text in str(error) for text in _NO_SPACE):
        where = f", so {name} cannot be written" if name else ""
        return f"the disk is full{where}. Free some space, or {_way_out(name, error)}."
    if number == errno.EFBIG:
        limit = "is larger than this file system or `ulimit -f` allows"
        return f"{name or 'a file'} {limit}. Raise the limit, or {_way_out(name, error)}."
    if not explained and (number in (errno.EACCES, errno.EROFS) or any(x in str(error) for x in _READ_ONLY)):
        cause = getattr(error, "strerror", None) or "it is read-only"
        return (
            f"{name or 'the store'} cannot be used ({cause}). Change its rights, or {_way_out(name, error)}."
        )
    return None


def _way_out(name: object, error: BaseException) -> str:
    path = Path(str(name)).absolute()
    if name and path.is_relative_to(cache_folder()):
        return "move CTGEXP_CACHE"
    if "mlruns" in path.parts or path.name.endswith("mlflow.db") or "database" in str(error):
        return "move the store with MLFLOW_TRACKING_URI"
    if name and path.is_relative_to(tempfile.gettempdir()) and not path.is_relative_to(Path.cwd()):
        return "choose another folder, or move TMPDIR"
    return "choose another folder" if name else "move CTGEXP_CACHE, MLFLOW_TRACKING_URI or the output"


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
