import numpy as np
import pandas as pd
import pytest

from analysis import Results
from analysis.experiments import ablation, frontier, newcomer, shock, twins, withdrawal
from analysis.report.blocks import Chart
from analysis.report.drawing import draw
from simulation import load_scenario, run

SMALL = {"students.count": 300, "colleges.seats": 20, "replicates": 2, "years": 14}


def results_of(name, settings=None):
    scenario = load_scenario(name, SMALL | (settings or {}))
    return Results(run(scenario), scenario.model_dump(exclude_none=True))


def leads(module, results):
    section = module.section(results)
    for chart in section.body:
        assert not isinstance(chart, Chart) or all(ax.has_data() for ax in draw(chart).axes)
    return [finding.lead for finding in section.findings]


def path(**columns):
    table = pd.DataFrame(columns).assign(replicate=0, policy="p")
    return table.assign(year=np.arange(len(table)) + 3)


def test_frozen_twins_keep_their_gap():
    results = results_of("twins", {"reputation.rule": "frozen"})
    gaps = twins.twin_gaps(results.colleges, "College 02", "College 10")["gap"]
    assert gaps.tolist() == pytest.approx([8 * 0.55 / 19] * len(gaps))
    assert "persists under Gale–Shapley and leximin" in leads(twins, results)[0]
    assert newcomer.section(results) is shock.section(results) is ablation.section(results) is None


def test_twins_that_both_sink_to_the_floor_are_not_said_to_have_caught_up():
    lead = leads(twins, results_of("twins", {"years": 20}))[2]
    assert "both sink to the lowest reputation under Gale–Shapley" in lead


def test_years_to_merit_counts_from_opening():
    assert newcomer.years_to_merit(path(rank=[9, 5, 2, 4], merited=2))["years"].tolist() == [2]
    assert newcomer.years_to_merit(path(rank=[9, 5, 3], merited=2))["years"].isna().all()


def test_an_empty_newcomer_never_rises():
    assert "0 of 2 replicates under Gale–Shapley" in leads(newcomer, results_of("newcomer"))[0]


def test_a_shock_has_faded_only_when_it_stays_small():
    assert shock.years_to_fade(path(reputation=[0, -1, 0, -0.5, 0.05]), 4)["years"].tolist() == [3]
    assert shock.years_to_fade(path(reputation=[0, -1, 0, -0.5]), 4)["years"].isna().all()


@pytest.mark.parametrize(("settings", "share"), [({"rule": "frozen"}, 100), ({"memory": 0.0}, 0)])
def test_a_windfall_lasts_if_frozen_and_goes_if_forgotten(settings, share):
    found = leads(shock, results_of("shock", {"reputation": settings}))
    assert f"in {share}% of replicates under Gale–Shapley" in found[1]


def test_withdrawal_leaves_nothing_where_reputation_is_frozen():
    results = results_of("withdrawal", {"events.0.year": 8, "reputation.rule": "frozen"})
    assert all("leaves no clear trace" in lead for lead in leads(withdrawal, results))


def test_equal_cost_interpolates_and_never_extrapolates():
    points = pd.DataFrame(
        {"replicate": [0] * 3 + [1] * 3, "policy": ["min-fill", "min-fill", "leximin"] * 2}
        | {"floor": [0, 0.4, np.nan] * 2, "cost": [0, 4, 1, 0, 4, 5]}
        | dict.fromkeys(frontier._MEASURES, [10, 30, 99] * 2)
    )
    matched = frontier.at_equal_cost(points)
    assert matched["replicate"].tolist() == [0, 0]
    assert matched["mean_outcome"].tolist() == [99, 15]
    assert matched["floor"][1] == pytest.approx(0.1)


def test_the_ablation_scenario_has_both_sections():
    results = results_of("ablation", {"years": 3})
    assert "loosens the lock-in" in leads(ablation, results)[0]
    assert "minimum fill of the same cost" in leads(frontier, results)[0]
    costs = frontier.frontier_points(results).groupby("floor")["cost"].mean()
    assert costs.iloc[0] == 0 and costs.is_monotonic_increasing
