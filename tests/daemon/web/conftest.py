import itertools

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.conftest import tool
from tests.support.board import Screen, launch, load_sample

_codes = (f"B{k}" for k in itertools.count())
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    executable = tool("chromium")
    with sync_playwright() as playwright:
        yield launch(playwright, executable)


@pytest.fixture
def screens(browser, shared_site):
    """Opens the board of an airport. No script may fail, and nothing may be fetched from elsewhere."""
    opened = []

    def open_screen(code, query="", **options):
        opened.append(Screen(browser, shared_site, code, query, **options))
        return opened[-1]

    yield open_screen
    for screen in opened:
        screen.page.close()
    assert [fault for screen in opened for fault in screen.faults] == []


@pytest.fixture
def screen(screens, shared_site):
    """The sample at 07:00."""
    load_sample(shared_site, code := next(_codes), 3)
    return screens(code)
