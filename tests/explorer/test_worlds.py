"""The controls, the two worlds and what the page is told of them, without a browser."""

import gc
import math
import weakref

import pandas as pd
import pytest

from simulation import load_scenario
from simulation.errors import InputError
from simulation.explorer.controls import adjusted, controls
from simulation.explorer.panels import panels
from simulation.explorer.worlds import SideBySide
from simulation.model.colleges import starting_seats
from simulation.model.model import simulate
from simulation.scenario import built_in_scenarios

BASE = load_scenario("baseline", {"years": 2})


def after(scenario, year):
    run = SideBySide(scenario)
    run.run_towards(year, math.inf)
    return run


def rows(shown, chart):
    return pd.DataFrame(shown["charts"][chart]["rows"])


def test_untouched_controls_give_the_scenarios_first_replicate():
    assert adjusted(BASE, {x.name: str(x.start) for x in controls(BASE, {})}) == BASE
    run, expected = after(BASE, 3), simulate(BASE, 0)["years"]
    pd.testing.assert_frame_equal(run.results(2).years, expected)
    pd.testing.assert_frame_equal(run.results(1).years, expected.query("year == 1"))


@pytest.mark.parametrize("name", built_in_scenarios())
def test_every_option_of_a_built_in_scenario_can_be_chosen(name):
    base = load_scenario(name)
    for option in controls(base, {})[0].choices:
        scenario = adjusted(base, {"option": option})
        assert [*scenario.policies, *scenario.worlds][1:] == [option]


def test_every_control_reaches_the_scenario():
    keys = {"values.college_scale": 0.5, "reputation.rule": "intake", "seed": 9}
    keys |= {"matching.min_fill": 0.3, "students.count": 1000}
    chosen = {"option": "min-fill", "seats": "1500", "liars": "all colleges"}
    expected = {"policies": ["gale-shapley", "min-fill"], "colleges.spare_seats": 0.5}
    expected["misreporting.college_share"] = 1.0
    chosen |= {key: str(value) for key, value in keys.items()}
    assert adjusted(BASE, chosen) == load_scenario(BASE, keys | expected)


def test_a_levers_floor_changes_and_a_smaller_cohort_keeps_its_seats():
    base, option = load_scenario("ministry"), "a floor of 15%"
    chosen = {"option": option, f"{option}/0/min_fill": "0.3", "students.count": "20000"}
    scenario = adjusted(base, chosen)
    assert scenario.worlds[option].levers[0].min_fill == 0.3
    assert base.worlds[option].levers[0].min_fill == 0.15
    assert starting_seats(scenario).tolist() == starting_seats(base).tolist()


@pytest.mark.parametrize(
    ("name", "text"),
    [("seed", "seven"), ("seats", ""), ("values.college_scale", "nan"), ("option", "gone")],
)
def test_a_bad_value_is_named(name, text):
    with pytest.raises(InputError, match=repr(text)):
        adjusted(BASE, {name: text})


def test_worlds_that_are_dropped_midway_are_freed():
    run = after(BASE, 1)
    worlds = [weakref.ref(world) for world in run.worlds]
    del run
    gc.collect()  # the pair, which lets go of its worlds
    gc.collect()
    assert [world() for world in worlds] == [None, None]


def test_each_chart_shows_its_own_world_and_losses_point_down():
    results = after(BASE, 2).results(2)
    shown, own = panels(results, "mean_outcome"), results.colleges.query("policy == 'leximin'")
    assert rows(shown, "trend")["mean"].tolist() == pytest.approx(
        list(results.years["mean_outcome"])
    )
    lines = rows(shown, "reputations-1")
    assert lines["mean"].tolist() == pytest.approx(list(own["reputation"]), abs=1e-4)
    assert [shown["colleges"][x] for x in lines["college"]] == list(own["college"])
    fills = rows(shown, "fills-1")["height"].tolist()
    assert fills == pytest.approx(list(own.query("year == 2")["fill"]))
    pairs = results.tables["comparisons"].query("policy == 'leximin' and year == 2")
    gains = rows(shown, "gains")["height"].tolist()
    assert gains == pytest.approx([*pairs["better"], *-pairs["worse"]]) and min(gains) < -0.5


def test_a_levers_gains_are_its_results_less_those_of_today():
    base = load_scenario(BASE, {"worlds": {"cut": {"levers": [{"kind": "close", "top": 0.2}]}}})
    results = after(adjusted(base, {"option": "cut"}), 1).results(1)
    wide = results.tables["bands"].pivot(index="band", columns="policy", values="outcome")
    gaps = 100 * (wide["cut"] - wide["gale-shapley"]).dropna()
    drawn = rows(panels(results, "spent"), "gains")["height"].tolist()
    assert drawn == pytest.approx(list(gaps)) and gaps.abs().max() > 1
