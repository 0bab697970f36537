import numpy as np
import pandas as pd
import pytest

from analysis import Results
from analysis.figures.charts import Chart, draw
from analysis.measures.experiments import twin_gaps, years_to_fade, years_to_merit
from analysis.measures.frontier import _MEASURES, at_equal_cost, frontier_points
from analysis.reports.sections import experiments, frontier, students, variants
from simulation import load_scenario, run

SMALL = {"students.count": 300, "colleges.seats": 20, "replicates": 2, "years": 14}


def results_of(name, settings=None):
    scenario = load_scenario(name, SMALL | (settings or {}))
    return Results(run(scenario), scenario.model_dump(exclude_none=True))


def leads(build, results):
    section = build(results)
    for chart in section.body:
        assert not isinstance(chart, Chart) or all(ax.has_data() for ax in draw(chart).axes)
    return [finding.lead for finding in section.findings]


def path(**columns):
    table = pd.DataFrame(columns).assign(replicate=0, policy="p")
    return table.assign(year=np.arange(len(table)) + 3)


def test_frozen_twins_keep_their_gap():
    results = results_of("twins", {"reputation.rule": "frozen"})
    gaps = twin_gaps(results.colleges, "College 02", "College 10")["gap"]
    assert gaps.tolist() == pytest.approx([8 * 0.55 / 19] * len(gaps))
    assert "persists under Gale–Shapley and leximin" in leads(experiments.twins_section, results)[0]
    assert (
        experiments.newcomer_section(results)
        is experiments.shock_section(results)
        is variants.ablation_section(results)
        is None
    )


def test_twins_that_both_sink_to_the_floor_are_not_said_to_have_caught_up():
    lead = leads(experiments.twins_section, results_of("twins", {"years": 20}))[2]
    assert "both sink to the lowest reputation under Gale–Shapley" in lead


def test_twins_that_close_are_said_to_have_closed():
    for lead in leads(experiments.twins_section, results_of("twins", {"colleges.close_after": 3}))[
        1:
    ]:
        assert "ends in a closure in 2 of 2 replicates under Gale–Shapley" in lead


def test_a_shock_that_closes_a_college_never_fades():
    scandal = {"kind": "shock", "year": 2, "college": "College 02", "change": -0.8}
    settings = {"events": [scandal], "variants.no scandal.events": [], "colleges.close_after": 2}
    results = results_of("shock", settings | {"policies": ["gale-shapley"]})
    assert "College 02" not in set(results.colleges.query("year == 14")["college"])
    assert "in 100% of replicates" in leads(experiments.shock_section, results)[0]


def test_a_shock_to_a_closed_college_is_left_out_with_a_reason():
    section = experiments.shock_section(results_of("shock", {"colleges.close_after": 2}))
    assert "College 19 changed nothing in 2 worlds" in section.cautions[0]


def test_a_variant_that_no_experiment_studies_is_still_reported():
    results = results_of("baseline", {"variants.floor.policies": ["min-fill"]})
    levels = variants.section(results).body[1].rows.set_index(["Variant", "Policy"])
    assert levels.loc[("floor", "Minimum fill"), "Starved colleges"] == "0"


def test_the_price_of_a_late_policy_counts_only_its_own_years():
    start = {"kind": "policy", "year": 1, "world": "leximin", "use": "gale-shapley"}
    results = results_of("baseline", {"events": [start, start | {"year": 14, "use": "leximin"}]})
    worse = results.last_year.query("policy == 'leximin'")["students_worse"].mean()
    assert f"market, {worse:.1%} of students" in students.section(results).findings[1].detail


def test_years_to_merit_counts_from_opening():
    assert years_to_merit(path(rank=[9, 5, 2, 4], merited=2))["years"].tolist() == [2]
    assert years_to_merit(path(rank=[9, 5, 3], merited=2))["years"].isna().all()


def test_an_empty_newcomer_never_rises():
    assert (
        "0 of 2 replicates under Gale–Shapley"
        in leads(experiments.newcomer_section, results_of("newcomer"))[0]
    )


def test_a_shock_has_faded_only_when_it_stays_small():
    assert years_to_fade(path(reputation=[0, -1, 0, -0.5, 0.05]), 4)["years"].tolist() == [3]
    assert years_to_fade(path(reputation=[0, -1, 0, -0.5]), 4)["years"].isna().all()


@pytest.mark.parametrize(("settings", "share"), [({"rule": "frozen"}, 100), ({"memory": 0.0}, 0)])
def test_a_windfall_lasts_if_frozen_and_goes_if_forgotten(settings, share):
    found = leads(experiments.shock_section, results_of("shock", {"reputation": settings}))
    assert f"in {share}% of replicates under Gale–Shapley" in found[1]


def test_withdrawal_leaves_nothing_where_reputation_is_frozen():
    results = results_of("withdrawal", {"events.0.year": 8, "reputation.rule": "frozen"})
    starved, *unmoved, outcome = leads(experiments.withdrawal_section, results)
    assert "leaves no clear trace" in starved and "too few to show" in outcome
    assert len(unmoved) == 2 and all(lead.startswith("Neither before nor") for lead in unmoved)


def test_equal_cost_interpolates_and_never_extrapolates():
    points = pd.DataFrame(
        {"replicate": [0] * 3 + [1] * 3, "policy": ["min-fill", "min-fill", "leximin"] * 2}
        | {"floor": [0, 0.4, np.nan] * 2, "cost": [0, 4, 1, 0, 4, 5]}
        | dict.fromkeys(_MEASURES, [10, 30, 99] * 2)
    )
    matched = at_equal_cost(points)
    assert matched["replicate"].tolist() == [0, 0]
    assert matched["mean_outcome"].tolist() == [99, 15]
    assert matched["floor"][1] == pytest.approx(0.1)


def test_the_ablation_scenario_has_both_sections():
    results = results_of("ablation", {"years": 3})
    assert "loosens the lock-in" in leads(variants.ablation_section, results)[0]
    assert "minimum fill of the same cost" in leads(frontier.section, results)[0]
    costs = frontier_points(results).groupby("floor")["cost"].mean()
    assert costs.iloc[0] == 0 and costs.is_monotonic_increasing
