import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from simulation import AdmissionsModel, InputError, Mechanisms, load_scenario
from simulation.matching import Market, solve
from simulation.model.agents import College
from simulation.model.model import simulate

SMALL = {"students.count": 120, "colleges.count": 8, "colleges.seats": 20, "years": 6}


def scenario(settings=None):
    return load_scenario("baseline", SMALL | (settings or {}))


def world(settings=None, policy="gale-shapley", replicate=0, mechanisms=None):
    return AdmissionsModel(scenario(settings), policy, replicate, mechanisms).run()


def wide(tables, column):
    return tables["colleges"].pivot(index="year", columns="college", values=column)


def test_a_year_worked_by_hand():
    listed = [
        {"name": "A", "seats": 2, "reputation": 0.8, "quality": 0.6},
        {"name": "B", "seats": 2, "reputation": 0.5, "quality": 0.9},
        {"name": "C", "seats": 2, "reputation": 0.3, "quality": 0.7},
    ]
    settings = {"colleges.listed": listed, "students.count": 3, "years": 1}
    settings |= {"outcomes.noise": 0, "outcomes.ability_weight": 0}
    tables = AdmissionsModel(load_scenario("baseline", settings), "gale-shapley").run()
    colleges, year = tables["colleges"], tables["years"].iloc[0]
    assert colleges["enrolled"].tolist() == [2, 1, 0]
    assert colleges["value"].tolist() == pytest.approx([1.75 / 2, 0.5 / 2, 0])
    assert colleges["next_reputation"].tolist() == pytest.approx(
        [0.64 + 0.2 * (0.7 * 0.3 + 0.3), 0.4 + 0.2 * (0.7 * 0.45 + 0.15), 0.24]
    )
    assert year["student_welfare"] == pytest.approx((0.8 + 0.6 + 0.25) / 3)
    assert year["student_minimum"] == pytest.approx(0.25)
    assert year["mean_outcome"] == pytest.approx((0.3 + 0.3 + 0.45) / 3)
    assert year["reputation_gini"] == pytest.approx(2 * (0.3 + 0.5 + 0.2) / (2 * 3 * 1.6))
    assert year["reputation_quality_correlation"] == pytest.approx(-0.5)
    counts = ["empty_colleges", "unplaced", "waste", "fill", "newest_best_rank"]
    assert year[counts].tolist() == [1, 0, 0, 0.5, 3]
    # Leximin seats one student at each college, so two students and two colleges drop, and C gains.
    shares = ["students_better", "students_worse", "colleges_better", "colleges_worse"]
    assert year[shares].tolist() == pytest.approx([2 / 3, 0, 1 / 3, 2 / 3])


def test_same_seed_same_tables_and_another_seed_differs():
    first, again = simulate(scenario(), 1), simulate(scenario(), 1)
    for name in first:
        pd.testing.assert_frame_equal(first[name], again[name], check_exact=True)
    for other in (simulate(scenario({"seed": 2}), 1), simulate(scenario(), 2)):
        assert not first["years"]["mean_outcome"].equals(other["years"]["mean_outcome"])


def test_a_policy_against_itself_differs_by_exactly_zero():
    twin = Mechanisms(policies={"twin": lambda market: solve(market, "leximin")})
    tables = simulate(scenario({"policies": ["leximin"]}), 0, twin)
    for name in ("years", "colleges", "bands"):
        own, other = (
            rows.select_dtypes("number").reset_index(drop=True)
            for _, rows in tables[name].groupby("policy")
        )
        pd.testing.assert_frame_equal(own, other, check_exact=True)
    assert (tables["comparisons"][["better", "worse", "value_change"]] == 0).all().all()


def test_the_policies_agree_when_students_outnumber_seats():
    first, second = (world({"students.count": 200}, p) for p in ("gale-shapley", "leximin"))
    pd.testing.assert_frame_equal(wide(first, "reputation"), wide(second, "reputation"))
    assert (second["years"]["unplaced"] == 40).all()


def test_every_student_is_accounted_for():
    tables = world({"students.growth": 0.1}, "leximin")
    years = tables["years"].set_index("year")
    assert years["students"].tolist() == [120, 132, 145, 160, 176, 193]
    assert (wide(tables, "enrolled").sum(axis=1) + years["unplaced"]).equals(years["students"])
    assert (wide(tables, "enrolled") <= wide(tables, "seats")).all().all()


def test_frozen_reputation_never_moves():
    reputation = wide(world({"reputation.rule": "frozen"}, "leximin"), "reputation")
    assert (reputation.nunique() == 1).all()


def test_equal_reputations_keep_last_years_order():
    tables = world({"years": 30, "students.count": 40})
    assert (wide(tables, "reputation").iloc[-1, 2:] == 0.02).all()
    assert wide(tables, "rank").iloc[-1, 2:].tolist() == [3, 4, 5, 6, 7, 8]


def test_the_intake_rule():
    rows = world({"reputation.rule": "intake"})["colleges"]
    expected = 0.9 * rows["reputation"] + 0.1 * rows["intake"].fillna(0)
    assert rows["next_reputation"].tolist() == pytest.approx(expected.tolist())
    assert rows["intake"].iloc[0] == pytest.approx(1 - 10 / 120)


def test_a_league_table_of_fill_alone():
    weights = {"outcomes": 0, "intake": 0, "fill": 2, "perception": 0}
    rows = world({"reputation": {"rule": "league-table", "league_table": weights}})["colleges"]
    expected = 0.8 * rows["reputation"] + 0.2 * rows["fill"]
    assert rows["next_reputation"].tolist() == pytest.approx(expected.tolist())


def test_outcomes_count_only_after_the_lag():
    tables = world({"reputation.lag": 2})
    old, new, outcome = (
        wide(tables, c)["College 01"] for c in ("reputation", "next_reputation", "outcome")
    )
    known = outcome.shift(2).fillna(old)
    assert new.tolist() == pytest.approx((0.8 * old + 0.2 * (0.7 * known + 0.3)).tolist())


def test_an_empty_college_may_keep_its_last_record():
    shock = {"kind": "shock", "year": 3, "college": "College 01", "change": -1.0}
    tables = world({"reputation.empty_record": "last", "events": [shock]})
    rows = tables["colleges"].set_index(["college", "year"]).loc["College 01"]
    assert rows.loc[3, ["reputation", "enrolled"]].tolist() == [0.02, 0]
    assert rows.loc[3, "next_reputation"] == pytest.approx(0.016 + 0.14 * rows.loc[2, "outcome"])


def test_quality_grows_when_full_and_decays_when_empty():
    quality = wide(world({"quality.growth": 0.1, "quality.decay": 0.2}), "quality")
    assert quality.iloc[1, 0] == pytest.approx(0.9 * quality.iloc[0, 0] + 0.1)
    assert quality.iloc[1, -1] == pytest.approx(0.8 * quality.iloc[0, -1])


def test_a_brand_premium_adds_reputation_to_outcomes():
    plain, branded = (world({"outcomes.brand_weight": w, "years": 1})["colleges"] for w in (0, 0.5))
    gain = (branded["outcome"] - plain["outcome"])[:6]
    assert gain.tolist() == pytest.approx((0.5 * plain["reputation"][:6]).tolist())


def test_starved_colleges_close():
    years = world({"colleges.close_after": 3})["years"]
    assert years["closed_colleges"].tolist() == [0, 0, 0, 2, 2, 2]
    assert years["seats"].tolist() == [160] * 3 + [120] * 3


@pytest.mark.parametrize("policy", ["gale-shapley", "leximin"])
def test_a_world_goes_on_after_its_last_college_closes(policy):
    years = world({"colleges.close_after": 1, "students.count": 1}, policy)["years"]
    assert years["unplaced"].tolist() == [0] + [1] * 5


def test_dated_events():
    events = [
        {"kind": "open", "year": 3, "college": "New", "seats": 9, "quality": 0.8},
        {"kind": "seats", "year": 4, "college": "College 02", "seats": 5},
        {"kind": "policy", "year": 5, "use": "leximin"},
    ]
    tables, plain = world({"events": events}), world()
    new = tables["colleges"].query("college == 'New'")
    assert new["year"].tolist() == [3, 4, 5, 6]
    assert new[["rank", "quality", "newest"]].iloc[0].tolist() == [9, 0.8, True]
    assert wide(tables, "seats")["College 02"].tolist() == [20, 20, 20, 5, 5, 5]
    assert tables["years"]["policy_in_force"].tolist() == ["gale-shapley"] * 4 + ["leximin"] * 2
    assert (tables["years"]["empty_colleges"] == 0).tolist() == [False] * 4 + [True] * 2
    assert tables["years"]["mean_outcome"][:3].equals(plain["years"]["mean_outcome"][:3])


def test_twins_with_equal_starts_differ_only_by_chance():
    settings = {"colleges.reputation": [0.5], "colleges.twins": [["College 01", "College 02"]]}
    gaps = []
    for replicate in range(60):
        tables = world(settings | {"policies": ["gale-shapley"]}, replicate=replicate)
        assert wide(tables, "quality").iloc[0, :2].nunique() == 1
        gaps.append(np.diff(wide(tables, "reputation").iloc[-1, :2])[0])
    assert abs(np.mean(gaps)) < 2 * np.std(gaps) / np.sqrt(60)


@pytest.mark.parametrize("correlation", [-1, 0, 0.5])
def test_quality_follows_starting_reputation_as_asked(correlation):
    settings = {"colleges.count": 2000, "quality.correlation": correlation, "years": 1}
    tables = world(settings | {"policies": ["gale-shapley"]})
    found = spearmanr(tables["colleges"]["reputation"], tables["colleges"]["quality"]).statistic
    assert found == pytest.approx(correlation, abs=0.06)
    assert tables["years"]["reputation_quality_correlation"][0] == pytest.approx(found)


@pytest.mark.parametrize(
    ("meaning", "expected"), [("mark", [0.6, 0.3, 0.9, 0.6]), ("rank", [0.8, 0.3, 0.5, 0.8])]
)
def test_cut_offs_set_the_starting_order_and_blanks_start_last(meaning, expected):
    listed = [
        {"name": n, "seats": 5, "cutoff": c}
        for n, c in zip("ABCD", [90, None, 150, 90], strict=True)
    ]
    settings = {"listed": listed, "cutoff_is": meaning, "reputation": [0.9, 0.3]}
    model = AdmissionsModel(load_scenario("baseline", {"colleges": settings}))
    assert [college.reputation for college in model.colleges] == pytest.approx(expected)


def test_founding_years_pick_the_newest():
    years = [2020, 1900, None, 1950]
    listed = [{"name": n, "seats": 5, "founded": y} for n, y in zip("ABCD", years, strict=True)]
    model = AdmissionsModel(load_scenario("baseline", {"colleges.listed": listed}))
    assert [college.newest for college in model.colleges] == [True, False, False, False]


def test_seats_follow_the_size_profile_and_spare_seats():
    settings = {"colleges.count": 3, "colleges.size_profile": [3, 1], "colleges.spare_seats": 0.5}
    assert wide(world(settings), "seats").iloc[0].tolist() == [90, 60, 30]


def test_own_values_and_reputation_rule():
    def contrary(year):
        merit, dislike = year.cohort.merit, 1.1 - year.colleges.reputation
        return Market.from_factors((merit, dislike), (merit, dislike), year.colleges.seats)

    mechanisms = Mechanisms(values=contrary, reputation=lambda record, _: record.reputation / 2)
    tables = world({"years": 2}, mechanisms=mechanisms)
    assert wide(tables, "enrolled").iloc[0].tolist() == [0, 0] + [20] * 6
    assert wide(tables, "reputation")["College 01"].tolist() == [0.85, 0.425]


@pytest.mark.parametrize(
    ("mechanisms", "message"),
    [
        (
            Mechanisms(policies={"mine": lambda m: np.zeros(m.n_students)}),
            "more students than seats",
        ),
        (Mechanisms(reputation=lambda record, _: record.fill[:2]), "one finite number per"),
    ],
)
def test_own_mechanisms_are_checked(mechanisms, message):
    with pytest.raises(InputError, match=message):
        world(mechanisms=mechanisms)


def test_finished_models_are_freed():
    model = AdmissionsModel(scenario())
    model.run()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_a_replicate_leaves_no_college_for_the_garbage_collector():
    def alive():
        return sum(type(thing) is College for thing in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = alive()
        simulate(scenario({"misreporting.college_share": 0.5}), 0)
        assert alive() == before
    finally:
        gc.enable()


def test_the_real_colleges_of_tamil_nadu(real_data):
    colleges = {
        "file": str(real_data / "tnea" / "tnea_seats_filled_2023_2024.csv"),
        "where": {"year": 2024},
        "columns": {"name": "college_name", "cutoff": "cutoff_mark"},
    }
    settings = {"years": 30, "students.count": 107_806, "colleges": colleges}
    years = simulate(load_scenario("baseline", settings), 0)["years"].set_index("policy")
    totals = years[["open_colleges", "seats", "enrolled"]]
    assert totals.to_numpy().tolist() == [[434, 162_541, 107_806]] * 60
    assert years["optimal"].all()
    assert years.loc["gale-shapley", "empty_colleges"].all()
    assert not years.loc["leximin", "empty_colleges"].any()
