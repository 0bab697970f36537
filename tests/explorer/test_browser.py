import re
import shutil

import pytest

from simulation import load_scenario

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = pytest.mark.skipif(not BROWSER, reason="there is no Chromium or Chrome on PATH")


@pytest.fixture
def page(address):
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": 1500, "height": 950})
        page.set_default_timeout(120_000)
        elsewhere = []
        page.route(
            lambda url: not url.startswith(address),
            lambda r: (elsewhere.append(r.request.url), r.abort()),
        )
        page.goto(address)
        yield page
        browser.close()
    assert elsewhere == []


def test_step_change_a_control_reset_download_and_play(page, tmp_path):
    page.get_by_text("Year 0 of 40").wait_for()
    page.get_by_role("button", name="Step").click()
    page.get_by_text("Year 1 of 40").wait_for()
    empty = page.get_by_role("row").filter(has_text="Empty colleges").get_by_role("cell")
    assert empty.all_inner_texts() == ["Empty colleges", "5", "0"]
    page.get_by_role("img", name="Leximin: reputation").wait_for()
    assert page.get_by_text("Page 0").count() == 0

    page.get_by_role("button", name="Reputation rule").click()
    page.get_by_role("option", name="frozen").click()
    page.get_by_label("Seed").fill("7")
    page.get_by_label("Seed").press("Enter")
    page.get_by_role("button", name="Reset").click()
    page.get_by_text("Year 0 of 40").wait_for()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download scenario").click()
    download.value.save_as(tmp_path / "explored.toml")
    expected = load_scenario("baseline", {"seed": 7, "reputation.rule": "frozen"})
    assert load_scenario(tmp_path / "explored.toml") == expected

    page.get_by_role("button", name="▶").click()
    page.get_by_text(re.compile(r"Year ([3-9]|\d\d) of 40")).wait_for()
    page.screenshot(path=tmp_path / "explorer.png")
