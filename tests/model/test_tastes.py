"""Tastes, home regions and the outside option in the model."""

import numpy as np
import pandas as pd
import pytest

from simulation import AdmissionsModel, InputError, Mechanisms, Module, load_scenario


def world(settings, policy="gale-shapley", source="baseline", mechanisms=None):
    scenario = load_scenario(source, {"years": 1, "matching.compare": False} | settings)
    return AdmissionsModel(scenario, policy, 0, mechanisms)


def years_seen(settings, policy="gale-shapley", source="regional"):
    seen = []

    class Watching(Module):
        name = "watching"

        def record(self, year):
            seen.append(year)

    world(settings, policy, source, Mechanisms(modules=[Watching])).run()
    return seen


def test_tastes_make_fill_rates_slope():
    def partly_full(settings):
        return world(settings).run()["colleges"]["fill"].between(0.01, 0.99).sum()

    assert partly_full({}) <= 1
    assert partly_full({"tastes.spread": 0.2}) >= 6


def test_all_worlds_see_the_same_tastes_and_every_year_new_ones():
    settings = {"years": 3, "tastes.outside_option": 0.0, "matching.work_budget": 0}
    tastes = []
    for policy in ("gale-shapley", "leximin"):
        years = years_seen(settings, policy)
        tastes += [y.values.true.tables()[0] / y.colleges.reputation for y in years[1:]]
    assert tastes[1] == pytest.approx(tastes[3], rel=1e-4)
    assert np.isclose(tastes[0], tastes[1], rtol=1e-4).mean() < 0.01


def test_leximin_with_tastes_is_marked_as_not_proven():
    row = world({}, "leximin", "regional").run()["years"].iloc[0]
    free = world({}, "gale-shapley", "regional").run()["years"].iloc[0]
    assert not row["optimal"]
    assert free["optimal"]
    assert row["college_minimum"] > free["college_minimum"]
    assert row["unplaced"] > free["unplaced"] > 0
    assert row["student_minimum"] > 0


def test_a_home_bonus_keeps_students_at_home():
    def at_home(bonus):
        (year,) = years_seen({"tastes.home_bonus": bonus, "colleges.seats": 1500})
        tastes, favourite = (
            year.appeal.tastes,
            np.nan_to_num(year.values.true.tables()[0]).argmax(1),
        )
        return (tastes.student_regions == tastes.college_regions[favourite]).mean()

    assert at_home(1e-6) == pytest.approx(0.25, abs=0.04)
    assert at_home(100.0) > 0.99


def test_regions_are_equal_and_follow_the_divide():
    def regions(divide):
        model = world({"tastes.regional_divide": divide}, source="regional")
        return [college.region for college in model.colleges]

    tiered = [f"Region {number}" for number in (1, 2, 3, 4) for _ in range(5)]
    assert regions(1.0) == sorted(regions(0.0)) == tiered
    assert regions(0.0) != tiered


def test_named_regions_have_students_in_proportion_to_their_seats():
    listed = [
        {"name": "A", "seats": 600, "region": "North"},
        {"name": "B", "seats": 300, "region": "South"},
        {"name": "C", "seats": 300, "region": "North"},
    ]
    (year,) = years_seen({"colleges.listed": listed, "tastes.regions": 0})
    tastes = year.appeal.tastes
    assert tastes.college_regions[0] == tastes.college_regions[2] != tastes.college_regions[1]
    homes = pd.Series(tastes.student_regions).value_counts(normalize=True)
    assert homes[tastes.college_regions[1]] == pytest.approx(0.25, abs=0.04)


def test_with_full_size_weight_equal_reputations_fill_equally():
    listed = [{"name": f"C{seats}", "seats": seats, "reputation": 0.5} for seats in (8000, 32000)]
    settings = {"colleges.listed": listed, "students.count": 10_000, "tastes.spread": 0.2}
    for weight, fills in ((0.0, [0.625, 0.156]), (1.0, [0.25, 0.25])):
        tables = world(settings | {"tastes.size_weight": weight}).run()
        assert tables["colleges"]["fill"].tolist() == pytest.approx(fills, abs=0.02)


def test_regions_must_come_from_exactly_one_place():
    with pytest.raises(InputError, match="needs regions"):
        load_scenario("baseline", {"tastes.home_bonus": 0.2})
    with pytest.raises(InputError, match="name their own regions"):
        load_scenario("regional", {"colleges.listed": [{"name": "A", "seats": 5, "region": "N"}]})


@pytest.mark.parametrize("spread", [0.0, 0.2])
def test_leximin_changes_nothing_at_the_iits(spread):
    settings = {"years": 4, "tastes.spread": spread, "matching.work_budget": 1}
    free, fair = (world(settings, policy, "iit").run() for policy in ("gale-shapley", "leximin"))
    assert (free["colleges"]["fill"] == 1).all()
    for table in ("colleges", "bands"):
        pd.testing.assert_frame_equal(*(t[table].drop(columns="policy") for t in (free, fair)))
