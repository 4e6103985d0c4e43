"""Pages in headless Chromium, offline. A console message, a dialog or a request fails the test."""

import pytest
from chromium import MISSING, chromium, find_chromium

import vrpkit
from vrpkit import Instance


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        pytest.skip(MISSING)
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser, tmp_path):
    file, pages, events = tmp_path / "page.html", [], []

    def opened(data, plan, **settings):
        vrpkit.report(data if isinstance(data, Instance) else Instance.from_dict(data), plan, file)
        page = browser.new_page(offline=True, **settings)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happening: events.append(str(happening)))
        page.on("request", lambda request: request.url == file.as_uri() or events.append(request.url))
        page.goto(file.as_uri())
        pages.append(page)
        return page

    yield opened
    for page in pages:
        page.close()
    assert events == []
