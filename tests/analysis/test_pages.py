"""The report, the brief and the what-if page, as a reader uses them in a browser."""

import json
import shutil
import subprocess
from math import nan

import pandas as pd
import pytest

import analysis
from analysis.figures.labels import naming
from analysis.measures.courses import college_courses
from analysis.reports import chart_data
from analysis.reports.brief.page import write_brief
from analysis.reports.folder import run_report
from analysis.reports.page import write_page
from analysis.reports.whatif import write_whatif
from simulation import sweep
from tests.meaning.made_up import TINY, tiny_run, write
from tests.meaning.test_options import eight_options

NAMES = ["Hill", "</script><img src=x>", "constructor", "datum['x'] \"சென்னை\""]
WORLD = "<b>{{1}}</b>"
AMOUNT = "worlds.aid.levers.0.amount"
FIREFOX = next(filter(None, map(shutil.which, ["firefox", "firefox-esr"])), None)
# Playwright drives only its own build of Firefox, so this script uses the page from within.
READER = """<script type="module">
const say = (text) => dump(`reader: ${JSON.stringify(text)}\\n`);
addEventListener("error", (event) => say(event.message));
setTimeout(() => say("never drawn"), 60000);
while (!document.body.classList.contains("drawn")) await new Promise((go) => setTimeout(go, 20));
const all = (selector) => [...document.querySelectorAll(selector)];
const [measure] = all("#trends [name=measure]");
measure.selectedIndex = [...measure].findIndex((x) => x.text === "Starved colleges");
measure.dispatchEvent(new Event("change"));
all("[name=paired]")[0].click();
say([all("#trends .key b").map((x) => x.textContent), all("#trends .mark-line path").length]);
</script>"""
PHONE = {"viewport": {"width": 390, "height": 844}}


@pytest.fixture(scope="module")
def results():
    listed = [{"name": name, "seats": 8} for name in NAMES]
    results = tiny_run({"colleges": {"listed": listed}, "worlds": {WORLD: {}}})
    write(results.years, starved_colleges=3)
    write(results.years, "policy == 'leximin' and year > 1", starved_colleges=1)
    return results


@pytest.fixture(scope="module")
def report(results, tmp_path_factory):
    with naming(results):
        sections, opening = run_report(results)
        kept = [section for section in sections if section.title == "Assumptions"]
        return write_page(
            tmp_path_factory.mktemp("pages") / "r.html", "t", [], kept, opening=opening
        )


@pytest.fixture
def visit(chromium):
    """Open a file. By the end it must have raised no error, and asked for nothing else."""
    pages, troubles = [], []

    def visit(path, drawn=True, **options):
        page = chromium.new_page(**options)
        pages.append(page)
        page.on("pageerror", troubles.append)
        page.on("console", lambda x: x.type == "error" and troubles.append(x.text))
        page.on("request", lambda x: x.url.startswith(("file", "data")) or troubles.append(x.url))
        page.goto(path.as_uri())
        if drawn:
            page.locator("body.drawn").wait_for()
        return page

    yield visit
    for page in pages:
        page.close()
    assert troubles == []


def values(panel):
    return panel.locator(".key b").all_inner_texts()


def width(page):
    return page.evaluate("document.documentElement.scrollWidth")


def test_the_first_lines_count_the_students_who_lose_their_seats():
    results = tiny_run()
    write(results.years, "policy == 'leximin'", unplaced=6)
    opening = run_report(results)[1]
    assert [answer.lead for answer in opening.answers][1:] == [
        "Leximin leaves 6 more students a year with no seat than Gale–Shapley."
    ]
    assert ("Students with no seat", "0 → 6") in [(x.label, x.value) for x in opening.figures]


def test_a_closed_college_counts_as_empty_and_an_unfounded_one_not_at_all():
    rows = [(0, 2, 0.8), (0, 3, 0.6), (1, 2, 0.4)]
    table = pd.DataFrame(rows, columns=["replicate", "year", "fill"])
    table = table.assign(college="New", policy="p", enrolled=1, rank=5, reputation=0.5)
    courses = college_courses(table, {"college": ["New"], "policy": ["p"], "year": [1, 2, 3, 4]})
    assert list(courses["fill"][0, 0]) == pytest.approx([nan, 0.6, 0.3, 0], nan_ok=True)
    assert list(courses["rank"][0, 0]) == pytest.approx([nan, 5, 5, nan], nan_ok=True)


def test_a_page_with_no_room_keeps_the_last_year_and_a_sample_of_colleges(results, monkeypatch):
    monkeypatch.setattr(chart_data, "MOST_NUMBERS", 100)
    trends = chart_data.trends(results.years, ["fill", "unplaced"], [])
    colleges = chart_data.colleges(results)
    assert (trends["years"], len(colleges["names"]), colleges["count"]) == ([1, 4], 2, 4)


def test_on_a_phone_the_chart_is_on_the_first_screen_and_answers_the_keyboard(visit, report):
    page = visit(report, **PHONE)
    panel = page.locator("#trends")
    box = panel.locator(".chart").bounding_box()
    assert box["y"] + box["height"] < 844 and width(page) == 390
    assert panel.locator(".role-axis-label text").first.bounding_box()["height"] >= 12
    assert not page.locator(".still").is_visible()
    panel.get_by_label("Measure").select_option(label="Starved colleges")
    assert values(panel) == ["3", "1", "3"]
    panel.get_by_label("As a change from").press("Space")
    assert values(panel) == ["0", "−2", "0"]
    panel.get_by_role("slider").press("Home")
    assert values(panel) == ["0", "0", "0"]
    panel.get_by_role("checkbox", name=WORLD).press("Space")
    assert panel.locator(".mark-line path").count() == 2
    page.get_by_role("link", name="Assumptions").press("Enter")
    assert page.locator("#section-1 p").first.is_visible()


def test_a_college_is_found_followed_and_named_as_text(visit, report, results):
    page = visit(report)
    panel, last = page.locator("#colleges"), results.colleges.query("year == 4")
    fills = last.groupby(["college", "policy"])["fill"].mean()
    for name in NAMES:
        panel.get_by_label("Find a college").fill(name[:-1].upper())
        assert panel.get_by_role("status").inner_text() == f"{name}: seats filled"
        shown = [float(text.rstrip("%")) / 100 for text in values(panel)]
        assert shown == pytest.approx(fills[name][results.policies].tolist(), abs=0.001)
    panel.get_by_label("Find a college").fill("nowhere")
    assert "No college has" in panel.get_by_role("status").inner_text()

    panel.get_by_label("Measure").select_option(label="Rank by reputation")
    crowd = panel.locator("canvas")
    crowd.scroll_into_view_if_needed()
    box, pointed = crowd.bounding_box(), {}
    for y in range(4, 240, 7):
        page.mouse.move(box["x"] + box["width"] * 0.72, box["y"] + y)
        tip = page.evaluate("document.querySelector('.tip:not([hidden])')?.textContent ?? ''")
        pointed[tip.partition("\nYear 3: ")[0]] = y
    assert set(NAMES) <= set(pointed) and page.locator("img[src=x]").count() == 0
    page.mouse.click(box["x"] + box["width"] * 0.72, box["y"] + pointed[NAMES[1]])
    assert panel.get_by_role("status").inner_text().startswith(NAMES[1])


@pytest.mark.skipif(not FIREFOX, reason="there is no Firefox on PATH")
def test_firefox_draws_the_charts_and_answers_a_control(report, tmp_path):
    page = tmp_path / "report.html"
    page.write_bytes(report.read_bytes() + READER.encode())
    (tmp_path / "user.js").write_text('user_pref("browser.dom.window.dump.enabled", true);')
    command = [FIREFOX, "--headless", "--offline", "--profile", tmp_path, page.as_uri()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as firefox:
        try:
            said = next(line for line in firefox.stdout if line.startswith("reader: "))
        finally:
            firefox.terminate()
    assert json.loads(said.removeprefix("reader: ")) == [["0", "−2", "0"], 3]


def test_without_scripts_the_answer_and_its_chart_still_show(visit, report):
    page = visit(report, drawn=False, java_script_enabled=False)
    assert page.locator(".answer").is_visible() and page.locator(".still img").is_visible()
    assert "3 → 1" in page.locator(".figures").inner_text()
    assert not page.locator("#trends").is_visible()


def test_on_a_phone_the_brief_keeps_every_cell_on_the_screen(visit, tmp_path):
    write_brief(tmp_path / "brief.html", eight_options())
    page = visit(tmp_path / "brief.html", drawn=False, **PHONE)
    ends = page.locator("td").evaluate_all("x => x.map(cell => cell.getBoundingClientRect().right)")
    assert 300 < max(ends) <= 390 == width(page)
    assert page.locator("img").evaluate("x => x.width / x.naturalWidth") > 0.9


def test_the_what_if_page_shows_each_stored_point_and_no_other(visit, tmp_path):
    aid = {"levers": [{"kind": "scholarship", "amount": 1000, "bottom": 2}]}
    vary = {AMOUNT: [1000, 5000], "reputation.rule": ["outcomes", "frozen"]}
    sweep("baseline", tmp_path, vary=vary, settings=TINY | {"worlds": {"aid": aid}}, jobs=1)
    results = analysis.load_results(tmp_path)
    write(results.years, starved_colleges=3)
    write(results.years, "policy == 'aid' and point == 2", starved_colleges=1, unplaced=7)
    write(results.years, "policy == 'aid' and point == 1", starved_colleges=4)
    results.tables["years"] = results.years.query("point < 3")  # as if it were unfinished
    write_whatif(tmp_path / "whatif.html", results)

    page = visit(tmp_path / "whatif.html", **PHONE)
    answer, amount = page.locator(".answer"), page.get_by_label("Aid: amount")
    starved = page.get_by_role("row").last.get_by_role("cell").first
    assert "no option clearly leaves fewer" in answer.inner_text() and width(page) == 390
    amount.press("ArrowRight")
    assert answer.inner_text() == (
        "In year 4, “aid” leaves 1 starved college, against 3 under Gale–Shapley. "
        "Under “aid”, 7 more students have no seat."
    )
    assert starved.inner_text().split() == ["−2", "helps"]
    page.get_by_label("reputation.rule").select_option(label="frozen")
    assert amount.get_attribute("aria-valuetext") == "1,000"
    assert "Aid: amount moved too" in page.locator("#moved").inner_text()
    assert starved.inner_text().split() == ["+1", "harms"]
