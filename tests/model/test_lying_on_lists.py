"""Lies, defences and learning where students hand in short lists."""

import tracemalloc

import numpy as np
import pytest

from simulation import AdmissionsModel, Mechanisms
from simulation.incentives import Defences, Report, Strategy
from simulation.incentives.defences import screen
from simulation.incentives.reports import Reports
from simulation.incentives.strategies import FURTHER, MENUS, named
from simulation.incentives.truth import Truth
from simulation.matching import Market, solve

LISTS = {"tastes.spread": 0.2, "lists.length": 3.0, "lists.limit": 5, "lists.listing": [0.9]}
LISTS |= {"students.count": 200, "colleges.count": 10, "colleges.seats": 20}
LIES = [*MENUS["student"], *FURTHER["student"]]


def model(policy="gale-shapley", mechanisms=None, **settings):
    settings = LISTS | {"policies": ["gale-shapley"], "matching.compare": False} | settings
    return AdmissionsModel("baseline", policy, 0, mechanisms, **settings)


def told(market, strategy):
    return Reports.truthful(Truth(market)).playing(strategy, np.arange(market.n_students))


def as_lists(market):
    u = market.tables()[0]
    return [np.argsort(-row, kind="stable")[: (row > 0).sum()].tolist() for row in u]


@pytest.fixture(scope="module")
def market():
    return model(**{"lists.outside_value": 0.5}).advance().values.true


@pytest.mark.parametrize("lie", LIES)
def test_each_lie_makes_the_list_that_it_makes_from_a_table(market, lie):
    table = Market(*market.tables(), market.capacities, student_order=range(market.n_students))
    reported = told(market, named("student", lie)).market
    lists = as_lists(reported)
    assert lists == as_lists(told(table, named("student", lie)).market)
    assert (lists != as_lists(market)) == lie.startswith(("cut", "reach", "drop"))
    for policy in ("boston", "min-fill", "leximin"):
        places = solve(reported, policy, work_budget=1).assignment.tolist()
        assert all(place in [*own, -1] for place, own in zip(places, lists, strict=True))


def test_completing_a_list_adds_only_what_she_would_accept(market):
    cut = told(market, named("student", "cut-to-first"))
    assert as_lists(screen(Defences(complete_lists=True), cut).market) == as_lists(market)


def test_a_strategy_of_ones_own_sees_every_column_and_cannot_add_to_a_list(market):
    def all_but_the_third(outlook):
        values = np.nan_to_num(outlook.values, nan=9.0)
        values[:, 2] = np.nan
        return Report(values=values)

    reported = told(market, Strategy("mine", "student", all_but_the_third)).market
    assert as_lists(reported) == [[x for x in own if x != 2] for own in as_lists(market)]


def test_lies_take_memory_in_proportion_to_the_choices_listed():
    size = {"students.count": 20_000, "colleges.count": 1_500, "colleges.seats": 12}
    market = model(**size).advance().values.true
    tracemalloc.start()
    for lie in ("reach-first", "drop-under-50"):
        reports = told(market, named("student", lie))
        assert screen(Defences(complete_lists=True, band=2), reports).market is not market
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 1_500  # less than a byte a cell


def test_students_learn_to_lie_under_boston_and_not_under_gale_shapley():
    lying = {"student_share": 1.0, "revision": 0.7, "student_strategies": ["reach-first"]}
    lying |= {"student_replays": 6, "audit_years": [1], "audit_colleges": 0, "draws": 0}
    learnt, gaining = {}, {}
    for policy in ("gale-shapley", "boston"):
        tables = model(policy, misreporting=lying | {"audit_students": 50}, years=4).run()
        learnt[policy] = tables["adoption"]["share"].iloc[-1]
        gaining[policy] = (tables["incentives"]["gain"] > 0).sum()
    assert learnt["gale-shapley"] == gaining["gale-shapley"] == 0
    assert learnt["boston"] > 0.2
    assert gaining["boston"] > 0


def test_a_rule_of_ones_own_gets_lists_where_a_college_has_yet_to_open():
    opening = {"kind": "open", "year": 2, "college": "New", "seats": 9, "quality": 0.5}
    mine = Mechanisms(policies={"mine": lambda market: solve(market, "boston")})
    own, built_in = (model(x, mine, events=[opening]).advance() for x in ("mine", "boston"))
    assert own.admission.programme.tolist() == built_in.admission.programme.tolist()
