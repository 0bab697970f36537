"""Misreporting over the years."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from simulation import AdmissionsModel, InputError, Mechanisms, load_scenario
from simulation.incentives import Report, Strategy
from simulation.model.agents import StrategicStudent

SMALL = {"years": 8, "students.count": 60, "colleges.count": 5, "colleges.seats": 16}


def model(policy="leximin", mechanisms=None, other=None, **misreporting):
    settings = SMALL | {"misreporting": misreporting} | (other or {})
    return AdmissionsModel(load_scenario("baseline", settings), policy, mechanisms=mechanisms)


def liars(tables, side):
    rows = tables["adoption"].query("side == @side and strategy != 'truthful'")
    return rows.groupby("year")["agents"].sum()


@pytest.mark.parametrize(
    "keys",
    [
        *(
            {"rule": rule, "college_share": 0, "student_share": 0}
            for rule in ("fixed", "imitation")
        ),
        {"audit_years": [2], "audit_students": 3, "draws": 1},
        {"college_share": 1, "student_share": 1, "revision": 0},
        {
            "college_share": 1,
            "student_share": 1,
            "rule": "fixed",
            "other": {"defences.audit_rate": 1},
        },
        {"college_share": 1, "rule": "fixed", "other": {"defences.clearing_house": True}},
    ],
)
def test_a_world_in_which_no_lie_gets_through_is_exactly_the_truthful_one(keys):
    tables = model(**keys).run()
    for name, table in model().run().items():
        assert_frame_equal(tables[name], table, check_exact=True)


def test_a_fixed_share_lies_every_year_and_is_judged_on_true_values():
    tables = model(rule="fixed", college_share=0.4, college_strategies=["deflate-100"]).run()
    assert set(liars(tables, "college")) == {2}
    colleges = tables["colleges"].merge(tables["strategies"], on=["year", "college"])
    lying = colleges.query("strategy != 'truthful'")
    assert lying["college"].nunique() == 2
    assert (lying["fill"] > 0.8).all()
    assert (lying["value"] >= lying["fill"] / 2).all()  # merit is at least a half


def test_best_response_starts_honest_and_spreads_only_under_leximin():
    keys = {"college_share": 1, "student_share": 0.5, "revision": 1}
    tables, usual = model(**keys).run(), model("gale-shapley", **keys).run()
    for side in ("college", "student"):
        assert liars(tables, side)[1] == 0 < liars(tables, side)[2]
        assert not liars(usual, side).any()
    assert_frame_equal(tables["adoption"], model(**keys).run()["adoption"])


def test_second_year_liars_are_those_whom_the_first_years_audit_says_would_gain():
    tables = model(college_share=1, revision=1, cost=0, audit_years=[1], draws=0).run()
    advice = tables["incentives"].query("best and side == 'college'").set_index("name")["strategy"]
    chosen = tables["strategies"].query("year == 2").set_index("college")["strategy"]
    assert chosen.to_dict() == advice.to_dict()
    assert chosen.nunique() > 1


def test_imitation_needs_someone_to_try_first_and_then_copies_her():
    keys = {"rule": "imitation", "college_share": 1, "college_strategies": ["deflate-100"]}
    assert not liars(model(experiment=0, revision=1, **keys).run(), "college").any()
    world = model(experiment=0, revision=1, **keys)
    world.colleges[3].strategy = 1
    counts = liars(world.run(), "college")
    assert counts[1] == 1 < counts[2]


def test_a_heavy_penalty_deters():
    tables = model(college_share=1, other={"defences": {"audit_rate": 0.5, "penalty": 50}}).run()
    assert not liars(tables, "college").any()


def test_only_this_years_willing_students_are_agents_as_the_cohort_and_colleges_change():
    events = [{"kind": "open", "year": 3, "college": "New", "seats": 10, "quality": 0.5}]
    for rule in ("imitation", "best-response"):
        keys = {"rule": rule, "student_share": 0.5, "college_share": 1}
        world = model(other={"students.growth": -0.1, "events": events}, **keys)
        adoption = world.run()["adoption"].groupby(["side", "year"])["agents"].sum()
        assert adoption["college"].tolist() == [5, 5, 6, 6, 6, 6, 6, 6]
        assert len(world.agents_by_type[StrategicStudent]) == round(adoption["student"][8] / 2)


def test_a_users_own_strategy_is_played_and_audited():
    mine = Strategy("if low", "college", lambda x: Report(scale=np.where(x.rank > 3, 0.01, 1)))
    keys = {"rule": "fixed", "college_share": 1, "audit_years": [1], "draws": 0}
    tables = model(mechanisms=Mechanisms(strategies=[mine]), **keys).run()
    assert set(tables["strategies"]["strategy"]) == {"if low"}
    assert tables["incentives"].query("strategy == 'if low' and gain > 0")["rank"].tolist() == [
        4,
        5,
    ]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"college_strategies": ["stepen"]}, "Did you mean 'steepen'"),
        ({"college_share": 1, "college_strategies": []}, "is empty"),
        ({"other": {"defences.penalty": 1}}, "audit_rate"),
    ],
)
def test_settings_that_make_no_sense_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        model(**keys)


def test_a_policy_for_ranked_markets_says_why_it_cannot_take_cut_lists():
    keys = {"rule": "fixed", "student_share": 0.5, "student_strategies": ["cut-to-reach"]}
    with pytest.raises(InputError, match="strategies that cut or reorder"):
        model("egalitarian", **keys).run()
