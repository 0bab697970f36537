"""Options are ranked on students, and the advice says what it rests on."""

import pandas as pd
import pytest

from analysis import Results, options_table
from analysis.measures.doubts import Doubts
from analysis.measures.options import Ranking, seats_withheld
from analysis.reports.brief.page import brief_parts
from analysis.reports.sections import options
from simulation import load_scenario, sweep
from simulation.model.modules.uncertain import with_draws
from tests.meaning.made_up import TINY, said, tiny_run, write

LISTED = [{"name": name, "seats": 100} for name in "abcd"]
USUAL = (100, 80, 30, 9)
CUT = {"kind": "cut-seats", "share": 0.1, "colleges": ["a"], "start": 3}


def market(settings=None, levers=(), **sizes):
    """In each of 4 years, four colleges of 100 seats get these students, of 300."""
    worlds = {name: {"levers": list(levers)} for name in sizes}
    keys = {"colleges": {"listed": LISTED}, "policies": ["gale-shapley"], "worlds": worlds}
    results = tiny_run(keys | (settings or {}))
    for policy, own in {"gale-shapley": USUAL, **sizes}.items():
        enrol(results, f"policy == '{policy}'", own)
    return results


def enrol(results, where, sizes):
    for name, size in zip("abcd", sizes, strict=True):
        write(results.colleges, f"{where} and college == '{name}'", enrolled=size)
    write(results.years, where, students=300, enrolled=sum(sizes), unplaced=300 - sum(sizes))


def figures(results):
    return {x.name: (x.brought.mean, x.unseated.mean) for x in Ranking.of(results).options}


def test_lifting_a_college_just_over_a_line_does_not_beat_more_help():
    results = market(nudge=(99, 80, 30, 10), aid=(90, 80, 40, 9), rich=(100, 60, 29, 30))
    write(results.years, "policy == 'nudge'", starved_colleges=0)
    assert options_table(results)["Option"].tolist() == ["Rich", "Aid", "Nudge", "Gale–Shapley"]
    assert "“Rich” does most for weak colleges. Over 4 years, it brings them 80 students" in said(
        options.section(results)
    )


def test_an_option_that_unseats_more_than_it_brings_is_behind_doing_nothing():
    results = market(floor=(50, 80, 30, 29), aid=(98, 80, 30, 11))
    assert list(figures(results).items()) == [
        ("aid", (8, 0)),
        ("gale-shapley", (0, 0)),
        ("floor", (80, 120)),
    ]
    assert "“Floor” unseats more students than it brings" in said(options.section(results))


def test_the_best_option_is_not_said_to_do_most_if_another_brings_more_at_a_price():
    section = options.section(market(floor=(50, 80, 30, 29), aid=(98, 80, 30, 11)))
    assert section.findings[0].lead.endswith("most for weak colleges, once lost seats are counted.")


def test_wanted_seats_stand_beside_the_cost_in_the_table_and_the_brief():
    results = market(floor=(50, 80, 30, 29))
    results.years["wanted_seats"] = 2
    write(results.years, "policy == 'floor'", wanted_seats=52)
    assert options_table(results).iloc[-1]["Wanted seats left empty"] == "+50"
    assert "Wanted seats left empty: 50 more" in brief_parts(results)["who_pays"][0].detail


def test_help_stops_at_half_full_and_a_closure_loses_it_all_but_a_merger_does_not():
    assert figures(market(aid=(70, 80, 60, 9)))["aid"] == (80, 0)
    for kind, brought in (("close", -18), ("merge", 0)):
        results = market(levers=[{"kind": kind, "colleges": ["d"], "start": 3}], gone=USUAL)
        assert figures(results)["gone"] == (brought, 0)


def test_a_sweep_counts_the_same_help_as_a_run():
    scenario = load_scenario("baseline", TINY)
    swept = Results(
        sweep(scenario, vary={"outcomes.brand_weight": [0, 1e-9]}), scenario.model_dump()
    )
    run = figures(tiny_run({"outcomes.brand_weight": 0}))
    assert figures(swept) == run and run["leximin"][0] > 0


def test_harm_is_told_for_the_years_in_which_a_lever_is_on():
    results = market(levers=[CUT], cut=USUAL)
    enrol(results, "policy == 'cut' and year > 2", (90, 80, 30, 9))
    assert options_table(results).set_index("Option").loc["Cut", "With no seat"] == "+10"
    detail = brief_parts(results)["who_pays"][0].detail
    assert "no seat: 10 more" in detail and "years 3 to 4" in detail


@pytest.mark.parametrize("lever", [CUT, {"kind": "freeze-seats", "colleges": ["a"], "start": 3}])
def test_a_limit_is_priced_with_the_growth_that_it_refuses(lever):
    results = market(levers=[lever], limit=USUAL)
    write(results.colleges, "policy != 'limit' and college == 'a' and year == 4", seats=150)
    write(results.colleges, "policy == 'limit' and college == 'b' and year == 4", seats=120)
    expected = [0, 0, 10, 60] if lever is CUT else [0, 0, 0, 50]
    assert seats_withheld(results, "limit").tolist() == expected


def test_changes_too_small_to_matter_make_no_headline():
    results = market(aid=USUAL)
    write(results.years, starved_colleges=83, mean_outcome=0.5, open_colleges=400)
    write(results.years, "policy == 'aid'", starved_colleges=82, mean_outcome=0.500002)
    assert "fewer" not in (text := said(options.section(results))) and "raises" not in text
    assert "0.0002" not in options_table(results).to_string()


def test_the_brief_says_what_doing_nothing_assumes_and_how_futures_differ():
    results = market({"tastes.spread": 0.2, "lists.length": 2.0}, aid=USUAL)
    write(results.years, "year == 4", students=250, enrolled=200, starved_colleges=1)
    write(results.years, "year == 4 and replicate == 1", starved_colleges=3)
    parts = brief_parts(results)
    assert "goes from 300 students to 250 in year 4" in parts["setting"]
    assert any("futures run from 1 to 3" in x.detail for x in parts["answers"])
    assumed = next(x.detail for x in parts["trust"] if "doing nothing" in x.lead)
    assert "entrants fall from 219 to 200" in assumed and "reputations spread" in assumed


def test_the_line_that_would_change_the_answer_is_named():
    # “Broad” helps a college that is 30% full, so it counts only at the lines of 40% and 50%.
    results = market(broad=(90, 80, 40, 9), deep=(95, 80, 30, 14))
    keeps = Doubts.of(results, Ranking.of(results)).keeps_place
    assert keeps.to_dict() == {"broad": 0.4, "deep": 0.4, "gale-shapley": 1}
    text = said(options.section(results))
    assert "“Broad” stays first in 40% of 10 plausible cases" in text
    assert "If only colleges under 30% full count as weak, “deep” comes first." in text


@pytest.mark.parametrize(("values", "named"), [((0, 1, 0, 1), True), ((0, 0, 1, 1), False)])
def test_a_drawn_assumption_is_named_only_if_the_answer_goes_with_it(values, named):
    results = market({"replicates": 4}, aid=(80, 80, 30, 29), cut=(95, 80, 30, 14))
    enrol(results, "policy == 'aid' and replicate in (1, 3)", USUAL)
    draws = {"replicate": range(4), "key": "hierarchy.self_made", "value": values}
    results.tables["draws"] = pd.DataFrame(draws)
    text = said(options.section(results))
    assert ("If 100% of the hierarchy feeds itself, “cut” comes first." in text) == named


def test_six_doubting_replicates_try_each_end_with_each_response():
    keys = {"doubt": True, "tastes.spread": 0.2, "hierarchy.most": 0.8, "response.scholarship": 9}
    drawn = [with_draws(load_scenario("baseline", keys), replicate) for replicate in range(6)]
    pairs = {(x.hierarchy.self_made, x.response.scholarship) for x in drawn}
    assert pairs == {(end, money) for end in (0, 0.8) for money in (3, 9, 27)}
    draws = tiny_run(keys | {"years": 1}).tables["draws"].query("key == 'hierarchy.self_made'")
    assert draws.groupby("replicate")["value"].first().tolist() == [0, 0.8]
