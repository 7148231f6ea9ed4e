"""Fetch a folder that a SHA256SUMS.txt describes."""

import hashlib
import itertools
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import requests
from filelock import FileLock
from requests.adapters import Retry

from ctgexp.errors import InputError
from ctgexp.system.console import note, progress_bar
from ctgexp.system.environment import offline
from ctgexp.system.storage import atomic, sha256_of

SUMS = "SHA256SUMS.txt"
_ATTEMPTS = 7  # with pauses that double: a minute in all
_FEW_ATTEMPTS = 3  # where waiting is unlikely to help, as on a machine without a network
_FIRST_PAUSE_S = 1.0
_LONGEST_PAUSE_S = 600  # that a server may ask for
_NOTED_PAUSE_S = 5
_PASSING = (408, 425, 429)  # and every 5xx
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
        server = _Server(session, url)
        if not _matches(folder / SUMS, sums_sha256):
            server.fetch(folder / SUMS, sums_sha256)
        lacking = _lacking(folder)
        pool = ThreadPoolExecutor(max_workers=6)
        try:
            jobs = [pool.submit(server.fetch, folder / name, digest) for name, digest in lacking.items()]
            with progress_bar() as bar:
                for job in bar.track(as_completed(jobs), total=len(jobs), description="Downloading"):
                    job.result()
            return len(jobs)
        finally:
            server.abandoned.set()
            pool.shutdown(cancel_futures=True)


def _was_cut_off(error: BaseException | None) -> bool:
    """Whether a server was reached, and then dropped the connection."""
    while error and not isinstance(error, ConnectionResetError | requests.exceptions.ChunkedEncodingError):
        error = error.__context__
    return error is not None


class _Server:
    """Shared by the threads of a download, so that all of them wait when the server asks one to."""

    def __init__(self, session: requests.Session, url: str) -> None:
        self.abandoned = threading.Event()
        self._session, self._url = session, url
        self._has_answered = False
        self._quiet_until = 0.0  # by time.monotonic

    def fetch(self, path: Path, digest: str) -> None:
        url, pause = f"{self._url}/{path.name}", 0.0
        for attempt in itertools.count(1):
            if not self._wait(pause):
                return
            try:
                response = self._session.get(url, timeout=_TIMEOUT_S)
            except requests.RequestException as error:
                cause = f"no answer: {type(error).__name__}"
                most = _ATTEMPTS if self._has_answered or _was_cut_off(error) else _FEW_ATTEMPTS
            else:
                self._has_answered, status = True, response.status_code
                if response.ok and hashlib.sha256(response.content).hexdigest() == digest:
                    with atomic(path) as draft:
                        draft.write_bytes(response.content)
                    return
                cause = "wrong checksum" if response.ok else f"HTTP {status}"
                most = _ATTEMPTS if status in _PASSING or status >= 500 else _FEW_ATTEMPTS
                self._heed(response, url)
            if attempt >= most:
                raise DownloadError(f"{url} failed {attempt} times ({cause})")
            pause = _FIRST_PAUSE_S * 2 ** (attempt - 1)
            if pause >= _NOTED_PAUSE_S:
                note(f"{path.name}: {cause}. Trying again in {pause:.0f} s.")

    def _wait(self, pause: float) -> bool:
        """Wait before another try. Returns False if the download is given up meanwhile."""
        end = time.monotonic() + pause
        while (left := max(end, self._quiet_until) - time.monotonic()) > 0 and not self.abandoned.wait(left):
            pass
        return not self.abandoned.is_set()

    def _heed(self, response: requests.Response, url: str) -> None:
        """Retry-After holds seconds or a date."""
        try:
            seconds = Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
        except Exception:  # urllib3's own, or that of an impossible date: the usual pauses apply
            return
        if seconds > _LONGEST_PAUSE_S:
            raise DownloadError(f"{url} asks for a pause of {seconds / 60:,.0f} minutes or more")
        if seconds >= _NOTED_PAUSE_S and self._quiet_until <= time.monotonic():
            note(f"The server asks for a pause of {seconds:.0f} s.")
        self._quiet_until = max(self._quiet_until, time.monotonic() + seconds)
