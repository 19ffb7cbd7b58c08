import os

import pytest
from driver import FLAGS, Visitor, find_chromium, serving


@pytest.fixture(scope="module")
def browser():
    if not (chromium := find_chromium()):
        reason = "no Chromium on PATH: install it, or set LARZEH_CHROMIUM to Chrome or Edge"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens tabs, and afterwards checks that none met an error or asked for anything outside."""
    visitors = []

    def new(**size):
        visitors.append(Visitor(browser, **size))
        return visitors[-1]

    yield new
    for visitor in visitors:
        visitor.context.close()
    assert [item for visitor in visitors for item in visitor.errors + visitor.outside] == []


@pytest.fixture(scope="session")
def neyshabur(tmp_path_factory):
    with serving("neyshabur", tmp_path_factory.mktemp("server") / "log") as url:
        yield url
