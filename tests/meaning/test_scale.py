"""The scale of colleges' values means the same in every market, and reports state it."""

import pytest
from pytest import approx

import analysis
import simulation
from analysis.measures.frontier import college_worth
from analysis.reports.cautions import proportion
from tests.meaning.test_year import FIVE
from tests.meaning.worlds import world

SMALL = {"years": 1, "replicates": 2, "students.count": 300, "colleges.count": 5}
MARKETS = {
    "ranked": {"colleges.seats": 80},
    "too few seats": {"colleges.seats": 30},
    "tastes": {"colleges.seats": 80, "tastes.spread": 0.6},
    "outside option": {"colleges.seats": 80, "tastes.spread": 0.3, "tastes.outside_option": 0.7},
    "programmes": {"colleges.seats": 80, "tastes.spread": 0.3, "programmes.per_college": 3},
}


def test_a_full_college_is_worth_so_many_average_students():
    student = (0.8 * 1.875 + 0.5 * 1.875) / 5
    found = world(FIVE | {"values": {"college_worth": 2, "college_scale": 1.5}})["colleges"]
    assert found["value"][0] == approx(3 * student * (1.875 / 2) / 0.75)


@pytest.mark.parametrize("market", MARKETS)
def test_the_stated_proportion_is_the_one_that_the_key_sets(market, tmp_path):
    settings = SMALL | MARKETS[market] | {"replicates": 1}
    plain = simulation.run("baseline", tmp_path, settings=settings)
    stated = college_worth(analysis.load_results(tmp_path)).item()
    rescaled = simulation.run("baseline", settings=settings | {"values.college_worth": 2 * stated})
    before, after = (x["years"]["college_welfare"][0] for x in (plain, rescaled))
    assert after == approx(2 * before, rel=1e-4)


@pytest.mark.parametrize(
    ("values", "worth"),
    [({"college_worth": 2, "college_scale": 1.5}, "3"), ({"college_model": "isometric"}, "80")],
)
def test_a_report_states_the_proportion(values, worth, tmp_path):
    simulation.run("baseline", tmp_path, settings=SMALL | MARKETS["ranked"] | {"values": values})
    said = proportion(analysis.load_results(tmp_path))
    assert float(said.split("is worth ")[1].split()[0]) == float(worth)


def test_a_sweep_states_the_range_of_the_proportion(tmp_path):
    vary = {"values.college_worth": [0.5, 4]}
    simulation.sweep("baseline", tmp_path, vary=vary, settings=SMALL | MARKETS["ranked"])
    assert sorted(set(college_worth(analysis.load_results(tmp_path)))) == [0.5, 4]
    assert "is worth from 0.5" in proportion(analysis.load_results(tmp_path))
