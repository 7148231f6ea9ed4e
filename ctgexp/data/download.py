"""Fetch published data, and check it: one file, or a folder that a SHA256SUMS.txt describes."""

import itertools
import re
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import requests
from filelock import FileLock
from requests.adapters import Retry

from ctgexp.errors import InputError, without_password
from ctgexp.system.console import note, progress_bar
from ctgexp.system.environment import data_folder, offline
from ctgexp.system.storage import sha256_of

SUMS = "SHA256SUMS.txt"
_ATTEMPTS = 7  # with pauses that double: a minute in all
_FEW_ATTEMPTS = 3  # where waiting is unlikely to help, as on a machine without a network
_FIRST_PAUSE_S = 1.0
_LONGEST_PAUSE_S = 600  # that a server may ask for
_NOTED_PAUSE_S = 5
_PASSING = (408, 425, 429)  # and every 5xx
_THE_REST, _BEYOND_THE_END = 206, 416  # answers to a request for part of a file
_TIMEOUT_S = (5, 60)  # to connect, and between bytes
_CHUNK_BYTES = 2**16
_SUM_LINE = re.compile(r"^([0-9a-f]{64}) +\*?(\w[\w.-]*)\s*$", re.MULTILINE)  # plain names, never paths

Show = Callable[[int, int | None], object]  # the bytes so far, and all of them if that is known


class DownloadError(InputError):
    """The data cannot be had."""


@dataclass(frozen=True, kw_only=True)
class Download:
    """Where published data is found, and how it is checked. A data set declares one as its `download`.

    Parameters
    ----------
    title
        What messages call the data.
    url
        The address of the file or folder.
    sha256
        The checksum of the file; for a folder, that of its ``SHA256SUMS.txt``, which lists the other files.
    name
        Where it is kept, within ``$CTGEXP_DATA``.
    is_folder
        Whether `url` is a folder.
    terms
        Its licence, which is shown before it is fetched.
    advice
        A further way out, for the message when it cannot be fetched.
    """

    title: str
    url: str
    sha256: str
    name: str | Path
    is_folder: bool = False
    terms: str = ""
    advice: str = ""

    @property
    def path(self) -> Path:
        return data_folder() / self.name

    def fetch(self) -> int:
        """Fetch whatever is lacking or damaged, and return the number of files fetched."""
        download = download_folder if self.is_folder else download_file
        try:
            return download(self.url, self.path, self.sha256.lower())
        except DownloadError as error:
            raise DownloadError(
                f"{self.title} cannot be downloaded to {self.path}: {error}. Try again when online, or set "
                f"CTGEXP_DATA to a folder that holds a copy named {self.name}. {self.advice}".strip()
            ) from error

    def ensure(self) -> Path:
        """Give the path, after fetching the data if it is not there. A file is checked each time."""
        path = self.path
        if not (path.is_file() or (path.is_dir() and any(path.iterdir()))):
            if not offline():
                note(f"Downloading {self.title} to {path}. {self.terms}".strip())
            self.fetch()
        elif not self.is_folder and not _matches(path, self.sha256.lower()):
            raise InputError(
                f"{path} is damaged, or is another version of {self.title}: its SHA-256 should be "
                f"{self.sha256}. Move it away, and it is downloaded again."
            )
        return path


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
    with _downloading(folder) as server:
        whole_before = folder.is_dir() and any(folder.iterdir())
        staging = folder if whole_before else folder.with_name(f"{folder.name}.partial")
        fetched = _fill(server, url.rstrip("/"), staging, sums_sha256)
        staging.replace(folder)
    return fetched


def download_file(url: str, path: Path, sha256: str) -> int:
    """Fetch a file unless it is there and whole, and return the number of files fetched.

    An interrupted download keeps its bytes under another name, and the next one asks only for the rest.
    """
    if _matches(path, sha256):
        return 0
    with _downloading(path) as server, progress_bar() as bar:
        if _matches(path, sha256):  # another process held the lock
            return 0
        task = bar.add_task("Downloading", total=None)
        server.fetch(url, path, sha256, lambda done, total: bar.update(task, completed=done, total=total))
    return 1


@contextmanager
def _downloading(path: Path) -> Iterator["_Server"]:
    if offline():
        raise DownloadError("CTGEXP_OFFLINE forbids downloads")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock")), requests.Session() as session:
            yield _Server(session)
    except OSError as error:
        raise DownloadError(f"cannot write to {path.parent} ({error.strerror})") from error


def _matches(path: Path, digest: str) -> bool:
    return path.is_file() and sha256_of(path) == digest


def _lacking(folder: Path) -> dict[str, str]:
    sums = read_sums(folder / SUMS)
    return {name: digest for name, digest in sums.items() if not _matches(folder / name, digest)}


def _fill(server: "_Server", url: str, folder: Path, sums_sha256: str) -> int:
    if not _matches(folder / SUMS, sums_sha256):
        server.fetch(f"{url}/{SUMS}", folder / SUMS, sums_sha256)
    lacking = _lacking(folder)
    pool = ThreadPoolExecutor(max_workers=6)
    try:
        jobs = [pool.submit(server.fetch, f"{url}/{name}", folder / name, lacking[name]) for name in lacking]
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

    def __init__(self, session: requests.Session) -> None:
        self.abandoned = threading.Event()
        self._session = session
        self._has_answered = False
        self._quiet_until = 0.0  # by time.monotonic

    def fetch(self, url: str, path: Path, digest: str, show: Show | None = None) -> None:
        draft, pause = path.with_name(f".{path.name}.partial"), 0.0
        for attempt in itertools.count(1):
            if not self._wait(pause):
                return
            try:
                response = self._receive(url, draft, show)
            except requests.RequestException as error:
                cause = f"no answer: {type(error).__name__}"
                most = _ATTEMPTS if self._has_answered or _was_cut_off(error) else _FEW_ATTEMPTS
            else:
                status = response.status_code
                if _matches(draft, digest):
                    draft.replace(path)
                    return
                if response.ok or status == _BEYOND_THE_END:
                    draft.unlink(missing_ok=True)
                cause = "wrong checksum" if response.ok else f"HTTP {status}"
                most = _ATTEMPTS if status in _PASSING or status >= 500 else _FEW_ATTEMPTS
                self._heed(response, url)
            if attempt >= most:
                raise DownloadError(f"{without_password(url)} failed {attempt} times ({cause})")
            pause = _FIRST_PAUSE_S * 2 ** (attempt - 1)
            if pause >= _NOTED_PAUSE_S:
                note(f"{path.name}: {cause}. Trying again in {pause:.0f} s.")

    def _receive(self, url: str, draft: Path, show: Show | None) -> requests.Response:
        """Add to `draft` what it lacks, or write it anew if the server can only send the whole."""
        kept = draft.stat().st_size if draft.is_file() else 0
        rest = {"Range": f"bytes={kept}-", "Accept-Encoding": "identity"} if kept else {}
        with self._session.get(url, headers=rest, stream=True, timeout=_TIMEOUT_S) as response:
            self._has_answered = True
            if response.ok:
                draft.parent.mkdir(parents=True, exist_ok=True)
                with draft.open("ab" if response.status_code == _THE_REST else "wb") as file:
                    length = response.headers.get("Content-Length", "")
                    total = file.tell() + int(length) if length.isdecimal() else None
                    for chunk in response.iter_content(_CHUNK_BYTES):
                        file.write(chunk)
                        if show:
                            show(file.tell(), total)
        return response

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
            raise DownloadError(
                f"{without_password(url)} asks for a pause of {seconds / 60:,.0f} minutes or more"
            )
        if seconds >= _NOTED_PAUSE_S and self._quiet_until <= time.monotonic():
            note(f"The server asks for a pause of {seconds:.0f} s.")
        self._quiet_until = max(self._quiet_until, time.monotonic() + seconds)
