"""Nothing later changes anything earlier."""

import numpy as np
import pandas as pd
import pytest

from simulation import AdmissionsModel, Mechanisms, load_scenario
from simulation.matching import Market, Tastes, solve
from simulation.model.model import simulate

SMALL = {"years": 4, "students.count": 70, "colleges.count": 7, "colleges.seats": 14}
LIARS = {"misreporting.college_share": 0.5, "misreporting.student_share": 0.2}
MARKETS = {
    "ranked": {"policies": ["leximin", "min-fill", "nash-welfare", "least-envy"]},
    "fixed lies": LIARS
    | {"misreporting.rule": "fixed", "misreporting.audit_years": [1]}
    | {"misreporting.audit_students": 3, "misreporting.draws": 1, "defences.audit_rate": 0.3},
    "imitation": LIARS | {"misreporting.rule": "imitation", "misreporting.experiment": 0.5},
    "best response": {"misreporting.college_share": 0.6, "misreporting.revision": 1.0},
    "tastes": {"tastes.spread": 0.3, "tastes.regions": 2, "tastes.home_bonus": 0.4},
    "programmes": {"tastes.spread": 0.3, "programmes.per_college": 3, "matching.work_budget": 3}
    | {"programmes.appeal_spread": 0.1, "reserves.shares": {"A": 0.3, "B": 0.1}}
    | {"programmes.fields": {"arts": {"appeal": 0.1}, "law": {"weight": 2.0}}},
    "demand and supply": {"tastes.spread": 0.3, "programmes.per_college": 3}
    | {"programmes.nested": False, "tastes.resize_weight": 0.2, "reputation.evidence": 5.0}
    | {"demand": {"noise": 0.2, "drift": 0.2, "college_shift": 0.2, "feedback": 0.3}}
    | {"demand.pull_spread": 0.5, "demand.steadiness": 0.2, "matching.work_budget": 1}
    | {"supply": {"growth": 0.3, "close_empty": 0.2, "opening": 0.2, "keep_total": True}},
}
OPENING = {"kind": "open", "year": 3, "college": "New", "seats": 20, "quality": 0.9}
EVENTS = {
    "open": [OPENING | {"year": 4, "college": "Later", "region": "Elsewhere"}, OPENING],
    "seats": [{"kind": "seats", "year": 3, "college": "College 01", "seats": 2}],
    "shock": [{"kind": "shock", "year": 3, "college": "College 01", "change": -0.7}],
    "policy": [{"kind": "policy", "year": 3, "use": "gale-shapley"}],
}


def assert_same_until_year_3(first, second):
    for name, table in first.items():
        one, other = (t[t["year"] < 3].reset_index(drop=True) for t in (table, second[name]))
        if "region" in other and "region" not in one:  # a newcomer's region adds the column
            assert other.pop("region").isna().all()
        pd.testing.assert_frame_equal(one, other, check_exact=True, obj=name)
    assert not first["years"].equals(second["years"])


@pytest.mark.parametrize("market", MARKETS)
def test_no_event_changes_an_earlier_year(market):
    settings = SMALL | MARKETS[market]
    quiet = simulate(load_scenario("baseline", settings), 0)
    for events in EVENTS.values():
        eventful = simulate(load_scenario("baseline", settings | {"events": events}), 0)
        assert_same_until_year_3(quiet, eventful)


def test_a_newcomer_is_as_likely_to_lie_as_any_other_college():
    settings = SMALL | {"misreporting.college_share": 0.3, "misreporting.rule": "fixed"}
    scenario = load_scenario("baseline", settings | {"events": [OPENING]})
    lies = [AdmissionsModel(scenario, replicate=r).colleges[-1].strategy for r in range(300)]
    assert np.mean(lies) == pytest.approx(0.3, abs=0.08)


@pytest.mark.parametrize("form", ["factors", "table", "tastes"])
def test_users_functions_have_a_column_for_every_college_from_the_start(form):
    """The colleges are in the order of the events, whatever the years in which they open."""
    liking = np.array([1, 2, 3, 4, 5, 6, 7, 0.5, 9])

    def values(year):
        merit, seats = year.cohort.merit, year.colleges.seats
        assert year.colleges.is_open[-2:].tolist() == [year.number >= 4, year.number >= 3]
        if form == "table":
            return Market(np.outer(merit, liking), np.outer(merit, liking), seats)
        tastes = Tastes(0.001) if form == "tastes" else None
        return Market.from_factors((merit, liking), (merit, liking), seats, tastes=tastes)

    def capped(market):
        return solve(market.with_quotas([9, 9, 9, 9, 9, 9, 9, 3, 15]), "gale-shapley")

    scenario = load_scenario("baseline", SMALL | {"events": EVENTS["open"]})
    tables = simulate(scenario, 0, Mechanisms({"capped": capped}, values))
    rows = tables["colleges"].set_index(["policy", "year"]).sort_index()
    assert rows.loc[("gale-shapley", 1), "enrolled"].tolist() == [0, 0, 14, 14, 14, 14, 14]
    assert rows.loc[("capped", 1), "enrolled"].tolist() == [9] * 7
    assert rows.loc[("capped", 4), "enrolled"].tolist() == [1, 9, 9, 9, 9, 9, 9, 0, 15]
