"""`ctgexp ui` in a headless browser, as docs/comparing.md describes it. Run it with `make test-browser`."""

import re
import socket
import subprocess
import sys
import time

import psutil
import pytest
from playwright.sync_api import expect

import ctgexp
from tests.helpers import SMALL

PATIENCE = 120  # seconds


@pytest.fixture
def runs(monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    return [ctgexp.evaluate(None, f"model={name}", *SMALL) for name in ("svm", "decision_tree")]


@pytest.fixture
def address(runs):
    """The one that the command prints."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "ctgexp", "ui", "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            printed = next(line.strip() for line in server.stdout if line.startswith("http"))
            deadline = time.monotonic() + PATIENCE
            while not _listens(port):
                assert server.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.5)
            yield printed
        finally:
            for process in [*psutil.Process(server.pid).children(recursive=True), server]:
                process.kill()


def _listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def page(new_page):
    opened = new_page(1500, 950, strict=False)
    opened.set_default_timeout(PATIENCE * 1000)
    expect.set_options(timeout=PATIENCE * 1000)
    return opened


def test_find_a_run_compare_two_and_open_the_report(runs, address, page):
    svm = runs[0]
    page.goto(address)
    rows = [page.get_by_role("row").filter(has_text=run.name).first for run in runs]
    for row in rows:
        expect(row).to_be_visible()
    expect(page.get_by_text(f"{svm.metrics['auc']:.6f}"[:4]).first).to_be_visible()
    expect(page.get_by_text("repeat-0-fold-0")).to_have_count(0)

    for row in rows:
        row.get_by_role("checkbox").first.click()
    page.get_by_role("button", name="Compare", exact=True).click()
    expect(page.get_by_text("Comparing 2 Runs")).to_be_visible()
    for run in runs:
        expect(page.get_by_text(run.run_id).first).to_be_visible()

    page.goto(address)
    page.get_by_role("link", name=svm.name).click()
    page.get_by_role("tab", name="Model metrics").click()
    sections = page.get_by_text(re.compile(r"^(evaluated_model|majority|signal_loss)$"))
    expect(sections).to_have_text(["evaluated_model", "majority", "signal_loss"])

    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("report.html", exact=True).first.click()
    report = page.frame_locator("iframe").first
    expect(report.get_by_text("Calibration slope")).to_be_visible()
    assert report.locator("img").first.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
