"""Closures are no cure, and options are ranked and told the right way round."""

import re

import pandas as pd
import pytest

from analysis import (
    Results,
    colleges_at_risk,
    options_table,
    summary_table,
    sweep_effects,
    write_comparison,
)
from analysis.measures.risk import regions_at_risk, with_region_and_closure
from analysis.reports import sweep
from analysis.reports.folder import RUN_SECTIONS
from analysis.reports.sections import options, overview, variants
from tests.baselines.sentences import sentences
from tests.meaning.made_up import EIGHT, said, tiny_run, write

FAIR = "policy == 'leximin'"
LISTED = [{"name": x, "seats": 10, "region": "South" if x > "b" else "North"} for x in "abcd"]


def closing(settings=None):
    """Gale–Shapley leaves none starved, but only since three closed. Leximin leaves one."""
    results = tiny_run(settings)
    write(results.years, starved_colleges=0, closed_colleges=3, open_colleges=2)
    write(results.years, FAIR, starved_colleges=1, closed_colleges=0, open_colleges=5)
    return results


def as_sweep(results):
    years = pd.concat([results.years.assign(point=point) for point in (0, 1)], ignore_index=True)
    points = pd.DataFrame({"point": [0, 1], "map": 1, "reputation.lag": [0, 1]})
    design = {"method": "grid", "points": 2, "maps": [{"reputation.lag": "0,1"}]}
    manifest = {"sweep": design, "complete": True}
    return Results({"years": years, "points": points}, results.scenario, manifest)


def eight_options():
    """Option n leaves n colleges starved, and doing nothing leaves 4, of which 2 have closed.

    It brings the weakest college 4 - n students a year.
    """
    results = tiny_run(EIGHT | {"colleges.seats": 20})
    write(results.colleges, enrolled=4)
    years = results.years
    write(years, starved_colleges=2, closed_colleges=2, mean_outcome=0.5)
    years["cost"] = 0.0
    for n in range(8):
        write(years, f"policy == 'option {n}'", starved_colleges=n, closed_colleges=0)
        weakest = f"policy == 'option {n}' and college == 'College 05'"
        write(results.colleges, weakest, enrolled=8 - n)
    write(years, "policy == 'option 0'", cost=300.0, mean_outcome=0.48)
    write(years, "policy == 'option 1'", cost=150.0, mean_outcome=0.53)
    write(years, "policy == 'option 2' or policy == 'option 3'", cost=1000.0)
    return results


def test_findings_and_the_terminal_count_closed_colleges():
    results = closing()
    text = said(overview.section(results))
    assert "Leximin lowers the number of starved or closed colleges." in text
    assert "that have closed is 0 under leximin and 3 under Gale–Shapley" in text
    rows = {row[0]: row[1:] for row in summary_table(results).to_numpy().tolist()}
    assert rows["Closed colleges"] == ["3", "0", "−3"]
    assert rows["Starved or closed colleges"] == ["3", "1", "−2"]


def test_a_lone_policy_tells_of_its_closures():
    results = tiny_run({"policies": ["gale-shapley"]})
    write(results.years, starved_colleges=1, closed_colleges=3)
    assert "1 college is starved and 3 closed" in said(overview.section(results))


def test_a_sweep_finds_that_preventing_closures_helps():
    results = as_sweep(closing())
    effects = sweep_effects(results, "starved_colleges")
    assert effects[["mean", "verdict"]].to_numpy().tolist() == [[-2, "helps"]] * 2
    text = " ".join(map(said, sweep.sections(results)))
    assert "starved or closed colleges, leximin helps at 2 of 2 points" in text


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        (closing, "Starved or closed colleges, leximin against Gale–Shapley. Lower in a and b."),
        (eight_options, "“Option 0”, “option 1”, “option 2” and “option 3” help in a and b."),
    ],
)
def test_a_comparison_counts_closed_colleges(made, expected, tmp_path, monkeypatch):
    results = made()
    rows = [{"key": "colleges.source_sha256", "value": None}]
    results.manifest.update(kind="run", complete=True, assumptions=rows)
    monkeypatch.setattr("analysis.reports.page.render", lambda _: {"png": b"", "svg": b""})
    monkeypatch.setattr("analysis.reports.comparison.load_results", lambda _: results)
    page = write_comparison([tmp_path / "a", tmp_path / "b"], tmp_path / "c.html")
    page = page.read_text(encoding="utf-8")
    assert expected in sentences(page) and page.count("<li><strong>") <= 5


def test_a_variant_that_closes_the_newest_colleges_cures_nothing():
    shut = {"colleges.close_after": 1, "colleges.starved_below": 0.5}
    results = tiny_run({"policies": ["gale-shapley"], "variants.shut": shut})
    assert results.tables["variant_years"].query("year == 4")["starved_colleges"].sum() == 0
    assert "No variant clearly leaves fewer colleges starved or closed" in said(
        variants.section(results)
    )
    assert "No variant clearly loosens" in said(variants.ablation_section(results))
    assert "Closed colleges" in variants.section(results).body[1].rows


def test_a_newest_college_that_closes_comes_last_and_does_not_drop_out():
    settings = {
        "colleges.close_after": 2,
        "colleges.newest_share": 0.4,
        "reputation.rule": "frozen",
    }
    results = tiny_run(settings | {"policies": ["gale-shapley"]})
    assert results.years["newest_mean_rank"].tolist() == [4.5, 4.5, 4, 4] * 2
    assert results.judged_years["newest_mean_rank"].tolist() == [4.5] * 8


def test_taking_away_all_of_a_colleges_seats_closes_it():
    event = {"kind": "seats", "year": 2, "college": "College 05", "seats": 0}
    results = tiny_run({"policies": ["gale-shapley"], "worlds.shut": {"levers": [event]}})
    last = results.last_year.groupby("policy")[["closed_colleges", "failing_colleges"]].mean()
    assert last.to_numpy().tolist() == [[0, 1], [1, 1]]
    assert options_table(results)["Option"].tolist() == ["Gale–Shapley", "Shut"]


def test_options_are_ranked_with_fewer_closures_breaking_a_tie():
    table = options_table(eight_options()).set_index("Option")
    assert list(table.index[3:7]) == ["Option 3", "Option 4", "Gale–Shapley", "Option 5"]
    assert table.loc["Option 1"].tolist() == ["2", "+12", "100%", "1", "−3", "0", "+3", "600"]


def test_the_findings_on_options_name_the_best_the_worst_and_the_cheapest():
    text = said(options.section(eight_options()))
    assert "“Option 0” does most for weak colleges." in text
    assert "“option 3” leave fewer colleges starved or closed, and “option 7”, " in text
    assert "Gale–Shapley leaves 4 colleges starved or closed, 2 of them closed" in text
    assert "“Option 1” brings a student for the least money." in text
    assert "“option 1” (50 units of money), “option 0” (75 units of money)" in text
    assert "“Option 1” raises students' results, and “option 0” lowers them." in text


@pytest.mark.parametrize(("floor", "warned"), [(0.15, True), (0.05, False)])
def test_a_floor_that_wins_by_definition_is_pointed_out(floor, warned):
    results = tiny_run({"worlds.floor": {"rule": "min-fill", "min_fill": floor}})
    write(results.years, starved_colleges=2)
    write(results.years, "policy == 'floor'", starved_colleges=0)
    assert ("lifts colleges over the line" in said(options.section(results))) == warned


def test_eight_options_give_a_short_list_of_findings():
    results = eight_options()
    run = [section for build in RUN_SECTIONS if (section := build(results))]
    swept = sweep.sections(as_sweep(results))
    for sections, most in ((run, 7), (swept, 2)):
        assert 2 <= sum(len(section.findings) for section in sections) <= most
    assert "“Option 7”" not in said(swept[0]) and "“Option 5” harms at 2 of 2" in said(swept[0])


@pytest.mark.parametrize("stored", [True, False], ids=["new folder", "released folder"])
def test_colleges_and_regions_at_risk_and_exported_closures(stored):
    settings = {"colleges": {"listed": LISTED, "close_after": 3}, "reputation.rule": "frozen"}
    results = tiny_run(settings | {"students.count": 30})
    if not stored:
        del results.colleges["region"]
    write(results.colleges, "college == 'c' and year == 4 and replicate == 0", enrolled=0)
    risks = colleges_at_risk(results)[["college", "region", "closed", "at_risk"]]
    assert risks.to_numpy().tolist()[:3] == [
        ["d", "South", 1, 1],
        ["c", "South", 0, 0.5],
        ["a", "North", 0, 0],
    ]
    assert regions_at_risk(results).iloc[0].tolist() == ["South", 2, 1.5, 1, 15]
    rows = with_region_and_closure(results)["colleges"]
    closed = rows.dropna(subset="closed_in")[["policy", "college", "region", "closed_in"]]
    assert closed.drop_duplicates().to_numpy().tolist() == [["gale-shapley", "d", "South", 4]]


def test_deciding_settings_and_events_are_in_words():
    event = {"kind": "policy", "year": 2, "use": "min-fill", "world": "leximin"}
    settings = {"colleges.close_after": 2, "matching.min_fill": 0.25, "events": [event]}
    results = tiny_run(settings | {"variants.other": {"events": [event | {"year": 3}]}})
    text = " ".join(overview.introduction(results))
    assert "less than 10% of its seats" in text and "after 2 starved years in a row" in text
    assert "the floor is 25%" in text and "takes over in year 2 in the leximin world" in text
    changes = variants.section(results).body[0].rows["Changes"][0]
    assert "minimum fill takes over in year 3" in changes and not re.search(r'[{"\[]', changes)
