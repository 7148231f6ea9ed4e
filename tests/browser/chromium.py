"""The Chromium on PATH, started so that it reaches nothing but this machine."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

MISSING = "needs Chromium on PATH: on Debian, `apt-get install chromium`"
_NAMES = "chromium", "chromium-browser", "google-chrome"
_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def find():
    return next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def launched():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find(), args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()
