"""Keeping the cache of inputs within its limit. An entry that a run is using is never removed."""

import math
import os
import shutil
import socket
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from ctgexp.errors import InputError
from ctgexp.system.environment import cache_folder

_DEFAULT_GB = 20
_USER = "used-by-"  # a file in an entry, for each process that has it mapped
_REMOTE_SECONDS = 3 * 24 * 3600  # for how long a process on another machine is taken to be alive
_uses: Counter[Path] = Counter()  # in this process


@dataclass(frozen=True)
class CacheEntry:
    folder: Path
    size: int  # bytes
    last_used: float


def inputs_folder() -> Path:
    return cache_folder() / "inputs"


def limit_bytes() -> float:
    text = os.environ.get("CTGEXP_CACHE_GB") or _DEFAULT_GB
    with suppress(ValueError):
        if (gigabytes := float(text)) >= 0 and not math.isnan(gigabytes):
            return gigabytes * 1e9
    raise InputError(f"CTGEXP_CACHE_GB={text}: give a number of gigabytes, such as 20, or unset it.")


def entries_in(parent: Path) -> list[CacheEntry]:
    """The least recently used first."""
    found = []
    for folder in parent.glob("[!.]*/"):
        with suppress(FileNotFoundError):  # another process has just removed it
            size = sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())
            found.append(CacheEntry(folder, size, folder.stat().st_mtime))
    return sorted(found, key=lambda entry: entry.last_used)


def mark_in_use(folder: Path) -> None:
    """Call this while holding the entry's lock, and `release` once it is no longer mapped."""
    _uses[folder] += 1
    with suppress(OSError):  # a colleague's entry may be read-only, and then we cannot remove it either
        _own_mark(folder).touch()
        os.utime(folder)


def release(folder: Path) -> None:
    _uses[folder] -= 1
    if not _uses[folder]:
        with suppress(OSError):
            _own_mark(folder).unlink()


def make_room(limit: float | None = None) -> int:
    """Remove the least recently used entries until the rest fit the limit. Returns the bytes freed."""
    entries = entries_in(inputs_folder())
    excess, freed = sum(entry.size for entry in entries) - (limit_bytes() if limit is None else limit), 0
    for entry in entries:
        if freed >= excess:
            break
        with suppress(Timeout, OSError), FileLock(entry.folder.with_suffix(".lock"), timeout=0):
            if not any(map(_is_alive, entry.folder.glob(f"{_USER}*"))):
                shutil.rmtree(entry.folder)
                freed += entry.size
    return freed


def _own_mark(folder: Path) -> Path:
    return folder / f"{_USER}{os.getpid()}-{socket.gethostname()}"


def _is_alive(mark: Path) -> bool:
    process, _, host = mark.name.removeprefix(_USER).partition("-")
    if host == socket.gethostname():
        return psutil.pid_exists(int(process))
    return time.time() - mark.stat().st_mtime < _REMOTE_SECONDS
