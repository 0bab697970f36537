import re

import pytest

from analysis.reports.brief.page import write_brief
from analysis.reports.page import write_page
from analysis.reports.sections import risk
from tests.baselines.sentences import sentences
from tests.meaning.made_up import tiny_run, write
from tests.meaning.test_options import as_sweep, closing, eight_options

LONG = "with a name that goes on and on, as the names of real schemes and colleges will"


def brief(results, folder):
    write_brief(folder / "brief.html", results)
    return (folder / "brief.html").read_text(encoding="utf-8")


def crowded():
    """Every part of the brief is there, and at its longest."""
    aim = {"fill_below": 0.3, "for_years": 1, "start": 2, "end": 4}
    levers = [
        {"kind": "scholarship", "amount": 123_456} | aim,
        {"kind": "grant", "amount": 12_345_678} | aim,
        {"kind": "inspect", "cost": 1000},
        {"kind": "cut-seats", "top": 0.5},
        {"kind": "rule", "use": "leximin", "start": 4},
    ]
    listed = [
        {"name": f"{n} <b> {LONG}", "seats": n + 4, "region": f"{n} {LONG}"} for n in range(8)
    ]
    results = tiny_run(
        {
            "name": LONG * 2,
            "description": f"What should be done {LONG}, and {LONG[:50]}?",
            "backtest": LONG * 5,
            "currency": "Indian rupees",
            "colleges": {"listed": listed, "close_after": 2},
            "groups": {"first-generation rural students": {"share": 0.4, "score_gap": -1}},
            "matching.compare": False,
            "events": [{"kind": "seats", "year": 2, "college": listed[0]["name"], "seats": 3}] * 2,
            "policies": ["gale-shapley"],
            "worlds": {f"{n:02} <i> {LONG}": {"levers": levers} for n in range(11)},
        }
    )
    for n, name in enumerate(results.policies):
        step, own = (n + 6) % 12, f"policy == {name!r}"
        write(results.years, own, starved_colleges=step, closed_colleges=1, unplaced=12 - step)
        write(results.years, own, mean_outcome=step / 20, cost=1e7 * n, seats_cut=n)
        for table in ("bands", "groups"):
            write(results.tables[table], own, outcome=step / 20)
    results.years["mean_outcome"] += results.years.index % 7 / 2000
    return results


@pytest.fixture(scope="module")
def page(chromium):
    return chromium.new_page()


@pytest.mark.parametrize(
    ("made", "answer"),
    [
        (closing, "Leximin leaves fewer colleges starved or closed."),
        (lambda: as_sweep(closing()), "1 | Leximin | −2 |"),
        (eight_options, "today's rule leaves 4 colleges starved or closed, 2 of them closed"),
        (lambda: tiny_run({"policies": ["gale-shapley"]}), "today's rule leaves 1 college starved"),
    ],
)
def test_the_brief_has_every_part_in_plain_words(made, answer, tmp_path):
    text = brief(made(), tmp_path)
    said = sentences(re.sub(r"</td>\s*<td[^>]*>", " | ", text))
    assert answer in said
    for part in ("The answer", "The options", "Who pays", "What it costs", "How far to trust it"):
        assert f"# {part}" in said
    assert text.count("<img") == 1 and not re.search(r'(src|href)="(?!data:)', text)
    assert not re.search(r"Gale|Gini|\bvalues?\b|correlation|\bnan\b|n/a", said)


def test_the_brief_names_those_who_lose_and_gives_the_backtest(tmp_path):
    results = tiny_run({"backtest": "It missed by 9 points."})
    write(results.tables["bands"], outcome=0.5)
    write(results.tables["bands"], "policy == 'leximin' and band > 8", outcome=0.47)
    write(results.tables["bands"], "policy == 'leximin' and band < 3", outcome=0.6)
    write(results.years, "policy == 'leximin'", students_worse=0.25, students_better=0.5)
    said = sentences(brief(results, tmp_path))
    assert "Results fall most for the bottom fifth in the exam (by 3" in said
    assert "about 5 students of 20 would have had a place that they prefer" in said
    assert "It missed by 9 points." in said
    assert "no test against real admissions" in brief(tiny_run(), tmp_path)


def test_of_several_who_lose_the_brief_names_the_one_who_loses_most(tmp_path):
    results = tiny_run({"groups": {name: {"share": 0.3} for name in ("hill", "lake", "town")}})
    bands, groups = results.tables["bands"], results.tables["groups"]
    write(bands, outcome=0.5)
    write(groups, outcome=0.5)
    for where, outcome in (("band < 3", 0.49), ("band in (5, 6)", 0.44), ("band > 8", 0.47)):
        write(bands, f"policy == 'leximin' and {where}", outcome=outcome)
    for name, outcome in (("hill", 0.48), ("lake", 0.46), ("town", 0.6)):
        write(groups, f"policy == 'leximin' and group == '{name}'", outcome=outcome)
    said = sentences(brief(results, tmp_path))
    assert re.search(r"most for the middle fifth in the exam \(by 6.*lake.* \(by 4", said)


@pytest.mark.parametrize("made", [crowded, eight_options])
def test_the_brief_prints_on_two_pages(made, page, tmp_path):
    text = brief(made(), tmp_path)
    assert "<b>" not in text and "<i>" not in text
    page.set_content(text)
    printed = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type\s*/Page\b", printed)) == 2
    assert re.search(rb"/MediaBox \[0 0 59\d[.\d]* 84\d", printed)


def test_the_table_of_colleges_at_risk_sorts_names_and_numbers(page, tmp_path):
    seats = {"first": 20, "b": 1200, "c": 90, "a": 300}
    listed = [{"name": name, "seats": count} for name, count in seats.items()]
    results = tiny_run({"colleges": {"listed": listed}, "reputation.rule": "frozen"})
    path = write_page(tmp_path / "risk.html", "", [], [risk.section(results)])
    page.set_content(path.read_text(encoding="utf-8"))
    orders = []
    for heading in ("Seats", "Seats", "College"):
        page.get_by_role("button", name=heading).click()
        orders.append("".join(page.locator("td:first-child").all_inner_texts()))
    assert orders == ["cab", "bac", "abc"]
