"""Lying over the years with tastes, programmes and reserves, and against a house that plans."""

import pytest
from pandas.testing import assert_frame_equal

from simulation import AdmissionsModel, Mechanisms, load_scenario
from simulation.incentives.strategies import FURTHER
from simulation.matching import solve
from simulation.matching.toolkit import RULES

SMALL = {"years": 3, "students.count": 150, "colleges.count": 5, "colleges.seats": 44}
SEATS = {"tastes.spread": 0.2, "programmes.per_college": 2, "reserves.shares": {"A": 0.3}}
SEATS |= {"tastes.regions": 2}


def tables(policy, settings):
    scenario = load_scenario("baseline", SMALL | {"policies": [policy]} | settings)
    return AdmissionsModel(scenario, policy).run()


def all_colleges_play(lie, **more):
    lies = {"college_share": 1.0, "rule": "fixed", "college_strategies": [lie]} | more
    return {f"misreporting.{key}": value for key, value in lies.items()}


@pytest.mark.parametrize("policy", [name for name, rule in RULES.items() if rule.knows_seats])
def test_every_kind_of_lie_is_told_and_every_seat_is_accounted_for(policy):
    lies = {f"misreporting.{side}_share": 1.0 for side in FURTHER} | {
        "misreporting.rule": "imitation",
        "misreporting.experiment": 1.0,
        "misreporting.revision": 1.0,
        "misreporting.college_strategies": ["steepen", *FURTHER["college"]],
        "misreporting.student_strategies": ["paper", *FURTHER["student"]],
        "quotas.learns": "reports",
    }
    found = tables(policy, SEATS | lies | {"years": 5, "matching.work_budget": 2})
    assert found["adoption"].groupby("strategy")["agents"].sum().min() > 0
    seats = found["programmes"]
    assert seats.select_dtypes("number").min().min() >= 0
    assert (seats["enrolled"] <= seats["seats"]).all()
    assert seats.groupby("year")["enrolled"].sum().tolist() == found["years"]["enrolled"].tolist()


def test_an_audit_changes_nothing_else():
    audit = {"audit_years": [1], "audit_students": 2, "draws": 1, "college_strategies": ["split"]}
    audited = tables("leximin-floors", SEATS | {f"misreporting.{k}": x for k, x in audit.items()})
    assert "placebo" in set(audited["incentives"]["strategy"])
    assert_frame_equal(audited["colleges"], tables("leximin-floors", SEATS)["colleges"])


def test_a_users_policy_sees_both_halves_of_a_college_before_another_has_opened():
    opening = {"kind": "open", "year": 3, "college": "New", "seats": 9, "quality": 0.7}
    settings = SMALL | all_colleges_play("split") | {"events": [opening]}
    own = Mechanisms(policies={"mine": lambda market: solve(market, "gale-shapley")})
    years = AdmissionsModel(load_scenario("baseline", settings), "mine", 0, own).run()["years"]
    assert years["unplaced"].tolist() == [0, 0, 0]


def enrolled(found, year):
    return found["colleges"].query("year == @year")["enrolled"].tolist()


@pytest.mark.parametrize(("learns", "lie"), [("seats", "overstate-300"), ("reports", "deflate-4")])
def test_a_lie_moves_the_quotas_only_a_year_later_and_only_if_the_house_believes_it(learns, lie):
    frozen, lying = {"reputation.rule": "frozen", "years": 2}, all_colleges_play(lie)
    honest = tables("leximin-quotas", frozen)
    assert_frame_equal(tables("leximin-quotas", frozen | lying)["colleges"], honest["colleges"])
    believing = tables("leximin-quotas", frozen | lying | {"quotas.learns": learns})
    assert enrolled(believing, 1) == enrolled(honest, 1)
    assert enrolled(believing, 2)[-1] > enrolled(honest, 2)[-1]


@pytest.mark.parametrize(
    ("learns", "paying"),
    [("nothing", set()), ("seats", {"overstate-100"}), ("reports", {"overstate-100", "deflate-2"})],
)
def test_the_audit_finds_what_pays_across_the_years(learns, paying):
    audit = {"audit_years": [1], "audit_students": 10, "draws": 0, "group_share": 0.0}
    audit["college_strategies"] = ["deflate-2", "overstate-100"]
    settings = {f"misreporting.{key}": value for key, value in audit.items()}
    trials = tables("leximin-quotas", settings | {"quotas.learns": learns, "years": 1})[
        "incentives"
    ]
    assert set(trials.query("gain > 0")["strategy"]) == paying
