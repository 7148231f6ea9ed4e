import hashlib
import threading
import time
from collections import Counter
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from ctgexp.data import download
from ctgexp.data.download import Download, DownloadError, download_file, download_folder


def sha256(content):
    return hashlib.sha256(content).hexdigest()


FILES = {"a.hea": b"header", "a.dat": b"signal" * 100}
SUMS = "".join(f"{sha256(content)} {name}\n" for name, content in FILES.items()).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.requests[name] += 1
        failing = self.server.requests[name] <= self.server.failures
        if failing and self.server.status is None:  # the connection is dropped
            return
        self.send_response(self.server.status if failing else 200)
        if failing and self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()
        self.wfile.write(self.server.files[name])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("CTGEXP_OFFLINE")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(download, "_FIRST_PAUSE_S", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests, server.failures = FILES | {download.SUMS: SUMS}, Counter(), 0
        server.status, server.retry_after = 503, None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_it_retries_and_then_repairs_only_what_is_damaged(server, workspace):
    folder, server.failures = workspace / "set", 2
    assert download_folder(server.url, folder, sha256(SUMS)) == 2
    assert download_folder(server.url, folder, sha256(SUMS)) == 0
    (folder / "a.dat").write_bytes(b"cut")
    assert download_folder(server.url, folder, sha256(SUMS)) == 1
    assert {name: (folder / name).read_bytes() for name in FILES} == FILES


def test_a_failed_download_leaves_no_data_set_and_the_next_carries_on(server, workspace):
    server.files["a.dat"] = b"wrong"
    with pytest.raises(DownloadError, match=r"a\.dat failed 3 times \(wrong checksum\)"):
        download_folder(server.url, workspace / "set", sha256(SUMS))
    assert not (workspace / "set").exists()
    server.files |= FILES
    assert download_folder(server.url, workspace / "set", sha256(SUMS)) == 1


@pytest.fixture
def pauses(server, monkeypatch):
    """The seconds that a download waits, on a clock that only its pauses move."""
    waited = []

    class Event(threading.Event):
        def wait(self, timeout=None):
            waited.append(timeout)
            return self.is_set()

    monkeypatch.setattr(download, "_FIRST_PAUSE_S", 1)
    monkeypatch.setattr(download, "threading", SimpleNamespace(Event=Event))
    monkeypatch.setattr(download, "time", SimpleNamespace(monotonic=lambda: sum(waited)))
    server.files[download.SUMS] = b""  # so that one thread does all the waiting
    return waited


@pytest.mark.parametrize(("status", "seconds"), [(503, 63), (429, 63), (None, 63), (404, 3)])
def test_it_waits_a_minute_where_that_may_help(status, seconds, server, pauses, workspace):
    server.status, server.failures = status, 99
    with pytest.raises(DownloadError, match=f"HTTP {status}" if status else "no answer"):
        download_folder(server.url, workspace / "set", sha256(b""))
    assert sum(pauses) == seconds


@pytest.mark.parametrize(("form", "seconds"), [("120", 120), ("date", 300), ("soon", 1)])
def test_it_heeds_retry_after(form, seconds, server, pauses, workspace):
    server.status, server.failures = 429, 1
    server.retry_after = formatdate(time.time() + 300, usegmt=True) if form == "date" else form
    download_folder(server.url, workspace / "set", sha256(b""))
    assert sum(pauses) == pytest.approx(seconds, rel=0.2)
    assert (workspace / "set" / download.SUMS).is_file()


def test_a_pause_of_hours_ends_the_download(server, pauses, workspace):
    server.failures, server.retry_after = 1, "7200"
    with pytest.raises(DownloadError, match="a pause of 120 minutes"):
        download_folder(server.url, workspace / "set", sha256(b""))
    assert (pauses, server.requests.total()) == ([], 1)


def test_offline_sends_nothing(server, workspace, monkeypatch):
    monkeypatch.setenv("CTGEXP_OFFLINE", "1")
    with pytest.raises(DownloadError, match="CTGEXP_OFFLINE"):
        download_folder(server.url, workspace / "set", sha256(SUMS))
    assert not server.requests


def test_the_fetch_command(server, workspace, monkeypatch, cli):
    monkeypatch.setenv("CTGEXP_DATA", str(workspace))
    status, out, _ = cli("data", "fetch", f"dataset.url={server.url}", f"dataset.sums_sha256={sha256(SUMS)}")
    assert (status, out.split(".")[0]) == (0, "Fetched 2 files")


class Interrupting(Handler):
    """Sends at most 100,000 bytes of a file, and then drops the connection."""

    def do_GET(self):
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if self.server.ranges else 0
        self.server.starts.append(start)
        rest = self.server.files["big"][start:]
        self.send_response(416 if not rest else 206 if start else 200)
        self.send_header("Content-Length", str(len(rest)))
        self.end_headers()
        self.wfile.write(rest[:100_000] if self.server.ranges or len(self.server.starts) == 1 else rest)


@pytest.mark.parametrize(("ranges", "kept"), [(True, b""), (False, b""), (True, b"x" * 300_000)])
def test_a_file_is_carried_on_where_it_was_cut_off(ranges, kept, server, workspace):
    server.RequestHandlerClass, server.ranges, server.starts = Interrupting, ranges, []
    server.files["big"] = content = bytes(range(256)) * 800
    (workspace / ".big.partial").write_bytes(kept)
    assert download_file(f"{server.url}/big", workspace / "big", sha256(content)) == 1
    assert (workspace / "big").read_bytes() == content
    assert server.starts[-1] > 100_000 if ranges else server.starts == [0, 0]


def test_a_file_with_a_wrong_checksum_is_never_kept(server, workspace, monkeypatch):
    monkeypatch.setenv("CTGEXP_DATA", str(workspace / "data"))
    declared = Download(title="Ours", url=f"{server.url}/a.dat", sha256=sha256(b"other"), name="ours.dat")
    with pytest.raises(DownloadError, match=r"Ours cannot be downloaded.*wrong checksum"):
        declared.ensure()
    assert not [path for path in (workspace / "data").iterdir() if path.suffix != ".lock"]


def test_a_users_data_set_declares_its_download_and_citation(server, workspace, monkeypatch, cli):
    monkeypatch.setenv("CTGEXP_DATA", str(workspace))
    monkeypatch.syspath_prepend(workspace)
    (workspace / "published_ward.py").write_text(
        "from ctgexp.data.download import Download\n"
        "class Ward:\n"
        f"    download = Download(title='W', url='{server.url}/a.hea', name='w',\n"
        f"        sha256='{sha256(b'header')}')\n"
        "    citations = ('Our ward, 2026.',)\n"
    )
    (workspace / "mine/dataset").mkdir(parents=True)
    (workspace / "mine/dataset/ward.yaml").write_text("_target_: published_ward.Ward")
    status, out, _ = cli("data", "fetch", "--config-dir", "mine", "dataset=ward")
    assert (status, (workspace / "w").read_bytes(), "Our ward, 2026." in out) == (0, b"header", True)
    assert "declares no download" in cli("data", "fetch", "dataset=simulated")[2]
