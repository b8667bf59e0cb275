import shutil

import pytest

from tests.page.browser import WIDE, Tab

# Chromium otherwise calls home, which a closed network makes slow.
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("browser tests need `chromium` on PATH (Debian: apt-get install chromium)")
    playwright = pytest.importorskip(
        "playwright.sync_api", reason="browser tests need the package playwright"
    )
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def shared_tab(browser):
    """One tab for a module's tests: a new one would start a process and compile plotly.js again."""
    # A zone that no instance has, since clock times must not be the reader's.
    return Tab(browser.new_page(viewport=WIDE, reduced_motion="reduce", timezone_id="Asia/Kathmandu"))


@pytest.fixture
def tab(shared_tab):
    yield shared_tab
    assert shared_tab.clear() == []
