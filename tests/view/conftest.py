"""The tests of a file share one browser. It must not outlive them: Playwright keeps an event loop running."""

import pytest

from tests.view.browsing import FLAGS, Tab, required_browser


@pytest.fixture(scope="module")
def browser():
    path = required_browser()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=FLAGS, timeout=0)
        yield launched.new_context(viewport={"width": 1000, "height": 900})
        launched.close()


@pytest.fixture
def open_tab(browser):
    """A function that opens a viewer's page. The test fails if the page logs an error or asks another server."""
    tabs, viewers = [], []

    def opened(viewer):
        viewers.append(viewer)
        tabs.append(Tab(browser.new_page(), viewer if isinstance(viewer, str) else viewer.address))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.page.close()
    for viewer in viewers:
        if not isinstance(viewer, str):
            viewer.close()
    assert [complaint for tab in tabs for complaint in tab.complaints] == []
