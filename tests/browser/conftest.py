"""A browser for each module. One for the session would keep its event loop running under other tests."""

from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect

from tests.browser import chromium

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    if not chromium.find():
        pytest.skip(chromium.MISSING)
    expect.set_options(timeout=PATIENCE_MS)
    with chromium.launched() as launched:
        yield launched


@pytest.fixture
def new_page(browser):
    """Opens pages. The test fails if one asks another host for anything or, if `strict`, throws an error."""
    contexts, hosts, errors = [], set(), []

    def open_page(width=1300, height=950, strict=True, **options):
        size = {"width": width, "height": height}
        context = browser.new_context(viewport=size, **{"reduced_motion": "reduce"} | options)
        context.set_default_timeout(PATIENCE_MS)
        context.on("request", lambda request: hosts.add(urlparse(request.url).hostname))
        context.on("weberror", lambda thrown: strict and errors.append(thrown.error.stack))
        contexts.append(context)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert hosts <= {"127.0.0.1", None}
    assert errors == []


@pytest.fixture
def page(new_page):
    return new_page()
