"""Fetch a folder that a SHA256SUMS.txt describes."""

import hashlib
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import requests
from filelock import FileLock

from ctgexp.errors import InputError
from ctgexp.system.console import progress_bar
from ctgexp.system.environment import offline
from ctgexp.system.storage import atomic, sha256_of

SUMS = "SHA256SUMS.txt"
_ATTEMPTS = 4
_FIRST_PAUSE_S = 0.5
_TIMEOUT_S = (5, 60)  # to connect, and between bytes
_SUM_LINE = re.compile(r"^([0-9a-f]{64}) +\*?(\w[\w.-]*)\s*$", re.MULTILINE)  # plain names, never paths


class DownloadError(InputError):
    """The data cannot be had."""


def read_sums(path: Path) -> dict[str, str]:
    """File name -> SHA-256."""
    return {name: digest for digest, name in _SUM_LINE.findall(path.read_text("ascii", errors="replace"))}


def download_folder(url: str, folder: Path, sums_sha256: str) -> int:
    """Fetch whatever `folder` lacks or holds damaged, and return the number of files fetched.

    A new folder is filled under another name and renamed when it is whole. An interrupted download
    keeps its verified files, and the next one carries on from them.
    """
    if folder.is_dir() and _matches(folder / SUMS, sums_sha256) and not _lacking(folder):
        return 0
    if offline():
        raise DownloadError("CTGEXP_OFFLINE forbids downloads")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_name(f".{folder.name}.lock")):
            whole_before = folder.is_dir() and any(folder.iterdir())
            staging = folder if whole_before else folder.with_name(f"{folder.name}.partial")
            fetched = _fill(url.rstrip("/"), staging, sums_sha256)
            staging.replace(folder)
    except OSError as error:
        raise DownloadError(f"cannot write to {folder.parent} ({error.strerror})") from error
    return fetched


def _matches(path: Path, digest: str) -> bool:
    return path.is_file() and sha256_of(path) == digest


def _lacking(folder: Path) -> dict[str, str]:
    sums = read_sums(folder / SUMS)
    return {name: digest for name, digest in sums.items() if not _matches(folder / name, digest)}


def _fill(url: str, folder: Path, sums_sha256: str) -> int:
    with requests.Session() as session:
        if not _matches(folder / SUMS, sums_sha256):
            _fetch(session, url, folder / SUMS, sums_sha256)
        lacking = _lacking(folder)
        pool = ThreadPoolExecutor(max_workers=6)
        try:
            done = pool.map(lambda name: _fetch(session, url, folder / name, lacking[name]), lacking)
            with progress_bar() as bar:
                return sum(1 for _ in bar.track(done, total=len(lacking), description="Downloading"))
        finally:
            pool.shutdown(cancel_futures=True)


def _fetch(session: requests.Session, url: str, path: Path, digest: str) -> None:
    for attempt in range(_ATTEMPTS):
        time.sleep(_FIRST_PAUSE_S * 2 ** (attempt - 1) if attempt else 0)
        try:
            response = session.get(f"{url}/{path.name}", timeout=_TIMEOUT_S)
        except requests.RequestException as error:
            cause = f"no answer: {type(error).__name__}"
            continue
        if response.ok and hashlib.sha256(response.content).hexdigest() == digest:
            with atomic(path) as draft:
                draft.write_bytes(response.content)
            return
        cause = "wrong checksum" if response.ok else f"HTTP {response.status_code}"
    raise DownloadError(f"{url}/{path.name} failed {_ATTEMPTS} times ({cause})")
