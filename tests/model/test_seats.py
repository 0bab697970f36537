"""Programmes, groups and reserved seats in the model."""

import numpy as np
import pandas as pd
import pytest

from simulation import InputError, load_scenario, run
from simulation.model.model import simulate
from simulation.scenario import scenario_text

SMALL = {"years": 2, "replicates": 1, "students.count": 400, "policies": ["gale-shapley"]}
GENERATED = {"colleges.count": 5, "colleges.seats": 120}
MATRIX = """name,programme,field,category,seats
Hill,CS,computing,open,2
Hill,CS,computing,rural,3
Hill,CE,civil,open,1
Vale,CS,computing,open,10
Vale,CS,computing,rural,4
"""


def tables(settings):
    return simulate(load_scenario("baseline", SMALL | GENERATED | settings), 0)


@pytest.fixture
def matrix(tmp_path):
    (tmp_path / "seats.csv").write_text(MATRIX)
    return SMALL | {"colleges.file": str(tmp_path / "seats.csv"), "students.count": 14}


def test_a_seat_matrix_gives_a_row_per_programme_and_category(matrix):
    result = run("baseline", settings=matrix | {"groups.rural.share": 0.0})
    rows = result["programmes"].query("year == 1")
    assert list(rows)[:8] == [
        *("replicate", "policy", "year", "college", "programme", "category", "seats", "enrolled")
    ]
    assert rows[["seats", "enrolled", "barred"]].to_numpy().tolist() == [
        *([2, 2, 0], [3, 0, 3], [1, 1, 0], [10, 10, 0], [4, 0, 4])
    ]
    assert result["years"][["unplaced", "barred_seats", "waste"]].iloc[0].tolist() == [1, 7, 0]


def test_release_gives_the_unused_seats_to_others(matrix):
    settings = matrix | {"groups.rural.share": 0.0, "reserves.release_all": True}
    result = run("baseline", settings=settings)
    assert result["colleges"]["enrolled"].tolist()[:2] == [6, 8]
    assert result["years"][["unplaced", "released_seats", "unwanted_seats"]].iloc[0].tolist() == [
        0,
        3,
        6,
    ]


def test_each_category_is_a_group_in_proportion_to_its_seats(matrix):
    groups = run("baseline", settings=matrix | {"students.count": 20})["groups"].query("year == 1")
    assert dict(zip(groups["group"], groups["students"], strict=True)) == {"open": 13, "rural": 7}


def test_a_written_scenario_loads_back_the_same(matrix, tmp_path):
    levers = [{"kind": "seats", "year": 2, "college": "Hill", "seats": 3}, {"kind": "own", "x": 1}]
    more = {"worlds.a b.levers": levers, "programmes.fields.civil.appeal": -0.1}
    for scenario in (load_scenario("baseline", matrix | more), load_scenario("reservations")):
        (tmp_path / "again.toml").write_text(scenario_text(scenario), encoding="utf-8")
        assert load_scenario(tmp_path / "again.toml") == scenario


def test_a_change_of_seats_keeps_the_proportions(matrix):
    events = [{"kind": "seats", "year": 2, "college": "Hill", "seats": 12}]
    rows = run("baseline", settings=matrix | {"events": events})["programmes"]
    assert rows.query("year == 2")["seats"].tolist() == [4, 6, 2, 10, 4]


def test_small_shares_add_up_over_small_programmes():
    result = tables({"programmes.per_college": 12, "reserves.shares": {"A": 0.3, "B": 0.02}})
    rows = result["programmes"].query("year == 1")
    assert rows.groupby("category")["seats"].sum().to_dict() == {"A": 180, "B": 12, "open": 408}
    assert set(rows.groupby(["college", "programme"])["seats"].sum()) == {10}


def test_the_tables_agree_with_each_other():
    settings = SMALL | {"policies": ["gale-shapley", "leximin", "min-fill"], "colleges.count": 6}
    result = simulate(load_scenario("reservations", settings | {"reserves.release.C": "B"}), 0)
    world, rows = ["policy", "year"], result["programmes"]
    years = result["years"].set_index(world).sort_index()
    colleges = result["colleges"].set_index([*world, "college"]).sort_index()
    for column in ("seats", "enrolled"):
        assert rows.groupby([*world, "college"])[column].sum().equals(colleges[column])
    assert rows[["enrolled", "held_back", "barred", "unwanted"]].sum(axis=1).equals(rows["seats"])
    assert (rows.select_dtypes("number") >= 0).all().all()
    assert result["placements"].groupby(world)["students"].sum().equals(years["enrolled"])
    for table, column, whole in (
        ("groups", "outcome", "mean_outcome"),
        ("group_comparisons", "worse", "students_worse"),
    ):
        part = result[table].merge(result["groups"][[*world, "group", "students"]])
        part = part[part["other"] == "gale-shapley"] if "other" in part else part
        means = (part[column] * part["students"]).groupby([part[key] for key in world]).sum() / 400
        assert means.tolist() == pytest.approx(years.loc[means.index, whole].tolist())
    moved = result["field_comparisons"].query("policy == 'min-fill' and other == 'gale-shapley'")
    assert (moved["worse"] > 0).all() and not moved["better"].any()
    assert (
        years.loc["gale-shapley", "held_back_seats"].sum()
        == 0
        < years.loc["min-fill", "held_back_seats"].sum()
    )


def test_a_gap_in_score_is_not_one_in_ability():
    def group(gap):
        settings = {"groups.rural.share": 0.5, f"groups.rural.{gap}": -1.0, "students.count": 4000}
        return tables(settings | {"colleges.seats": 1000})["groups"].set_index("group").iloc[:2]

    score, ability = group("score_gap"), group("ability_gap")
    assert score.loc["rural", "achievement"] == ability.loc["rural", "achievement"] < 0.4
    assert score["ability"].tolist() == pytest.approx([0.5, 0.5], abs=0.02)
    assert ability["ability"].tolist() == pytest.approx([0.5, 0.24], abs=0.02)
    assert score.loc["rural", "in_top_quarter"] < score.loc["open", "in_top_quarter"]
    assert score.loc["rural", "reputation"] < score.loc["open", "reputation"]


def test_groups_without_gaps_or_reserves_change_nothing():
    for name, table in tables({}).items():
        pd.testing.assert_frame_equal(tables({"groups.rural.share": 0.3})[name], table)


def test_reserves_lift_a_low_scoring_group_and_over_and_above_lifts_it_most():
    def in_top(rule):
        settings = {"reserves.shares.rural": 0.3, "reserves.rule": rule}
        groups = tables(settings | {"groups.rural.score_gap": -0.7})["groups"]
        return groups.loc[groups["group"] == "rural", "in_top_quarter"].iloc[0]

    assert in_top("none") < in_top("minimum-guarantee") < in_top("over-and-above")


def test_a_field_adds_its_appeal():
    def fills(appeal):
        fields = {"arts": {"appeal": appeal}, "law": {}}
        settings = {"programmes.per_college": 2, "programmes.fields": fields, "tastes.spread": 0.3}
        rows = tables(settings | {"colleges.seats": 400})["programmes"]
        return rows.groupby("field")["enrolled"].sum() / 800

    assert fills(0.0)["arts"] == pytest.approx(0.5, abs=0.06)
    assert fills(0.15)["arts"] > 0.65 > 0.35 > fills(-0.15)["arts"]


def test_with_full_size_weight_a_larger_programme_draws_more_students():
    programmes = [{"name": name, "seats": {"open": n}} for name, n in (("a", 3000), ("b", 9000))]
    settings = {"colleges.listed": [{"name": "Hill", "programmes": programmes}]}
    settings |= {"tastes.spread": 0.3, "tastes.size_weight": 1.0, "students.count": 4000}
    rows = simulate(load_scenario("baseline", SMALL | settings), 0)["programmes"]
    assert np.array(rows["enrolled"] / rows["seats"]) == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"groups.rurall.share": 0.1}, "groups.rurall: no seats are reserved .* mean 'rural'"),
        ({"groups.rural.shar": 0.1}, "unknown key groups.rural.shar. Did you mean 'share'"),
        ({"groups.x": {"share": 0.8, "category": "open"}}, "shares add up to 1.15, not 1"),
        ({"groups.x.category": "rural"}, "groups.x.share is missing"),
        ({"groups.open.share": 0.2}, "shares add up to 0.55, not 1"),
        ({"reserves.shares": {"a": 0.7, "b": 0.6}}, "add up to 1.3, more than all the seats"),
        ({"reserves.release.urban": "open"}, "reserves.release names 'urban'"),
        ({"reserves.also.rural": "open"}, "reserves.also names 'open'"),
        ({"programmes.fields.civl.appeal": 0.1}, "no field 'civl'. Did you mean 'civil'"),
        ({"programmes.per_college": 2}, "list their own programmes"),
        ({"policies": ["egalitarian"]}, "egalitarian knows nothing of programmes"),
    ],
)
def test_bad_settings_for_a_matrix_are_refused(matrix, settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario("baseline", matrix | settings)


@pytest.mark.parametrize("key", ["reserves.release_all", "programmes.appeal_spread"])
def test_a_setting_that_nothing_would_use_is_refused(key):
    with pytest.raises(InputError, match="has settings, but"):
        load_scenario("baseline", {key: True if "release" in key else 0.1})


def test_the_order_of_a_programmes_categories_changes_nothing():
    def programmes(seats):
        listed = [{"name": name, "programmes": [{"name": "a", "seats": seats}]} for name in "XY"]
        return simulate(load_scenario("baseline", SMALL | {"colleges.listed": listed}), 0)

    first, second = (
        programmes({"open": 9, "A": 200, "B": 99}),
        programmes({"B": 99, "A": 200, "open": 9}),
    )
    for name, table in first.items():
        pd.testing.assert_frame_equal(second[name], table)
