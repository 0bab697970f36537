"""The explorer as a user meets it. All tests share one server and one browser."""

import re
import shutil

import pytest

from simulation import load_scenario

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = pytest.mark.skipif(not BROWSER, reason="there is no Chromium or Chrome on PATH")


@pytest.fixture(scope="module")
def tab():
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER, args=["--disable-quic"])
        tab = browser.new_page()
        tab.set_default_timeout(120_000)
        yield tab
        browser.close()


@pytest.fixture
def page(tab, address):
    faults = []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.route(
        lambda url: not url.startswith(address),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    tab.set_viewport_size({"width": 1400, "height": 900})
    tab.goto(address)
    assert settled(tab) == 0
    yield tab
    tab.unroute_all()
    assert faults == []


def press(page, button):
    page.get_by_role("button", name=button).click()


def choose(page, label, value):
    page.get_by_label(label, exact=True).select_option(value)


def settled(page):
    """The year shown, once the page is no longer busy."""
    page.locator("#results[aria-busy=false]").wait_for(state="attached")
    return int(re.match(r"Year (\d+) of 30", page.locator("#reached").inner_text())[1])


def rows(page, table):
    return [row.split("\t") for row in page.locator(f"#{table} tr").all_inner_texts()]


def downloaded(page, folder):
    with page.expect_download() as download:
        press(page, "Download scenario")
    download.value.save_as(folder / "explored.toml")
    return load_scenario(folder / "explored.toml")


def test_pause_and_step_while_a_year_is_running_gives_the_next_year(page):
    press(page, "Step")
    assert settled(page) == 1
    held = []
    page.route("**/view", lambda route: held.append(route), times=1)  # a year that takes long
    press(page, "Play")
    press(page, "Pause")
    press(page, "Step")
    press(page, "Step")
    assert page.locator("#status").inner_text() == "Working…"
    held[0].continue_()
    assert settled(page) == 3 and page.get_by_role("alert").count() == 0
    press(page, "Play")
    page.get_by_text(re.compile(r"Year ([5-9]|\d\d) of 30")).wait_for()
    press(page, "Reset")
    assert settled(page) == 0


def test_a_step_and_a_download_use_the_settings_shown(page, tmp_path):
    choose(page, "Option", "grants")
    page.get_by_label("Grant: amount in euros").fill("50")
    page.get_by_label("Cohort").fill("90")
    saved = downloaded(page, tmp_path)
    assert (saved.policies, list(saved.worlds)) == (["gale-shapley"], ["grants"])
    assert (saved.worlds["grants"].levers[0].amount, saved.students.count) == (50, 90)
    press(page, "Step")
    press(page, "Step")
    assert settled(page) == 2
    assert rows(page, "measures")[-1] == ["Money spent to date", "0", "600 euros"]

    page.get_by_label("Seed").fill("-1")
    press(page, "Step")
    assert "Seed: give a whole number" in page.get_by_role("alert").inner_text()
    assert page.locator("#results").get_attribute("class") == "stale"


def test_the_scale_never_swaps_the_value_model(page, tmp_path):
    scale = page.get_by_label("College scale")
    assert scale.is_disabled() and page.get_by_text("Isometric values have no scale").is_visible()
    assert downloaded(page, tmp_path).values.college_model == "isometric"
    choose(page, "A college values a student", "per-seat")
    settled(page)
    scale.press("ArrowRight")
    values = downloaded(page, tmp_path).values
    assert (values.college_model, values.college_scale) == ("per-seat", 1.05)


def test_a_slider_has_its_value_and_a_reload_on_a_phone_keeps_it(page):
    choose(page, "Option", "min-fill")
    page.get_by_label("Floor").press("ArrowLeft")
    assert page.locator("output").first.inner_text() == "49%"
    press(page, "Step")
    settled(page)
    before = rows(page, "risks")
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    assert settled(page) == 1 and rows(page, "risks") == before
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator("#measures").bounding_box()["y"] < 400
    page.get_by_text("Settings", exact=True).click()
    assert page.get_by_label("Floor").input_value() == "0.49"


def test_closed_colleges_are_counted_first_and_named(page, explored):
    choose(page, "Option", "shut")
    press(page, "Step")
    settled(page)
    assert rows(page, "measures")[:4] == [
        ["Measure", "Gale–Shapley (today's rule)", "Shut"],
        ["Closed colleges", "0", "2"],
        ["Starved or closed colleges", "2", "2"],
        ["Empty or closed colleges", "2", "2"],
    ]
    last = explored.colleges.names[-1]
    assert [last, "Starved: 0% full", "Closed", "30", "005"] in rows(page, "risks")
    choose(page, "Follow a college", last)
    settled(page)
    page.locator("#fills-0 .mark-rect path").first.hover()
    assert page.locator(".tip").inner_text() == "A: 30 of 30 seats"
    assert page.title() == "mine · admitsim explorer" and page.locator("img").count() == 0
