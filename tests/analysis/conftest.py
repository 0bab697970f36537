import shutil

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
FIREFOX = next(filter(None, map(shutil.which, ["firefox", "firefox-esr"])), None)


@pytest.fixture(scope="module")
def driver():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with playwright.sync_playwright() as driver:
        yield driver


@pytest.fixture(scope="module")
def chromium(driver):
    if not CHROMIUM:
        pytest.skip("there is no Chromium or Chrome on PATH")
    browser = driver.chromium.launch(executable_path=CHROMIUM)
    yield browser
    browser.close()


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request, driver):
    if request.param == "chromium":
        yield request.getfixturevalue("chromium")
        return
    if not FIREFOX:
        pytest.skip("there is no Firefox on PATH")
    # This channel drives an ordinary Firefox, and not only Playwright's own build.
    browser = driver.firefox.launch(channel="moz-firefox", executable_path=FIREFOX)
    yield browser
    browser.close()
