"""Misreporting with tastes, programmes and reserves, and lies about seats and groups."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from simulation.incentives import Defences, Report, Strategy, audit, clearing, effects, noise
from simulation.incentives.clearing import ClearingHouse
from simulation.incentives.reports import Reports
from simulation.incentives.strategies import FURTHER, MENUS, named
from simulation.incentives.truth import Truth
from simulation.matching import POLICIES, Market, Matching, Programmes, Reserves, Tastes, solve
from simulation.matching.toolkit import RULES, faults
from tests.incentives.markets import best, exam_market

N = 120
NESTS = Programmes([0, 0, 1, 1, 2, 2], [0, 1, 0, 1, 0, 1])
RESERVES = Reserves({"A": [9] * 6}, ["A" if i % 3 == 0 else None for i in range(N)])
EVERY_LIE = {f"{side}_strategies": MENUS[side] + FURTHER[side] for side in MENUS}


def made(tastes=None, programmes=None, reserves=None):
    merit, appeal = np.linspace(1, 0.5, N), np.linspace(0.85, 0.3, 6)
    factors = (merit, appeal), (merit, np.full(6, 1 / (60 if programmes else 30)))
    market = Market.from_factors(*factors, 30, tastes=tastes, programmes=programmes)
    return market.with_reserves(reserves)


MARKETS = {
    "tastes": made(Tastes(0.2, 1)),
    "an outside option": made(Tastes(0.2, 1, outside_option=0.3)),
    "nested tastes and reserves": made(Tastes(0.2, 1), NESTS, RESERVES),
    "programmes without tastes": made(None, NESTS),
}
each_market = pytest.mark.parametrize("market", MARKETS.values(), ids=MARKETS)


def told(market, side, name, *agents):
    strategy = named(side, name) if isinstance(name, str) else name
    return Reports.truthful(Truth(market)).playing(strategy, np.array(agents))


def matched(reports, policy="gale-shapley"):
    return ClearingHouse(policy, partial(solve, policy=policy), Defences()).match(reports)


@each_market
def test_a_report_changes_the_liars_values_alone_and_the_solver_follows_it(market):
    u, v = market.tables()
    backwards = Strategy("backwards", "student", lambda x: Report(values=1e-3 / x.values))
    reports = told(market, "student", backwards, 0, 70)
    reports = reports.playing(named("student", "inflate-100000"), np.array([3]))
    reports = reports.playing(named("student", "cut-to-first"), np.array([110]))
    reports = reports.playing(named("college", "deflate-10"), np.array([1]))
    u[[0, 70]], u[3] = 1e-3 / u[[0, 70]], u[3] * 1e5
    u[110, u[110] < np.nanmax(u[110])] = np.nan
    v[:, reports.truth.owner == 1] /= 10
    v[np.isnan(u)] = np.nan
    assert_allclose(reports.market.tables(), (u, v), rtol=1e-3)
    plain = Market(u, v, 30).with_reserves(market.reserves)
    expected = solve(plain, "gale-shapley").assignment
    assert solve(reports.market, "gale-shapley").assignment.tolist() == expected.tolist()
    assert expected[0] == np.nanargmin(market.tables()[0][0])


@pytest.mark.parametrize(
    ("name", "policy"),
    [
        *(("tastes", x) for x in ("gale-shapley", "min-fill", "leximin-quotas", "leximin-floors")),
        ("an outside option", "leximin-quotas"),
        ("nested tastes and reserves", "leximin-quotas"),
        ("programmes without tastes", "gale-shapley"),
    ],
)
def test_the_shortcuts_change_no_result(name, policy, monkeypatch):
    market, options = MARKETS[name], {"students": 5, "draws": 0, "floor_share": 0.8, **EVERY_LIE}
    quick = audit(market, policy, **options)
    monkeypatch.setattr(clearing, "only_orders", lambda reports, **_: reports)
    monkeypatch.setattr(clearing, "changes_nothing", lambda *_: False)
    assert_frame_equal(quick.incentives, audit(market, policy, **options).incentives)
    if policy != "min-fill":
        assert not (best(quick, "student")["gain"] > 0).any()


@each_market
def test_under_leximin_deflating_pays_and_the_placebo_does_not(market):
    lies = {"student_strategies": ["deflate-100"], "college_strategies": ["deflate-2"]}
    trials = audit(market, students=12, draws=0, **lies).incentives
    placebo = trials.query("strategy == 'placebo'")
    assert len(placebo) == len(trials) / 3
    assert not placebo[["gain", "best", "students_harmed"]].any(axis=None)
    assert trials.query("strategy == 'deflate-2'")["gain"].max() > 0.02


def test_the_placebo_exposes_a_search_whose_noise_is_taken_for_a_gain(monkeypatch):
    rng = np.random.default_rng(0)

    def aimless(market, **_):
        return Matching(rng.permutation(np.arange(N) % 6), "search", False)

    def placebo_gains():
        lies = {"student_strategies": [], "college_strategies": ["placebo"], "draws": 0}
        return (audit(MARKETS["tastes"], **lies).incentives["gain"] > 0).sum()

    monkeypatch.setattr("simulation.incentives.audits.solve", aimless)
    assert placebo_gains() == 0
    monkeypatch.setattr(noise, "_RERUNS", 0)
    monkeypatch.setattr(effects, "_CONFIRMATIONS", 0)
    assert placebo_gains() > 0


def test_a_group_whose_lists_would_be_too_large_is_made_smaller_and_named_so(monkeypatch):
    monkeypatch.setattr("simulation.incentives.audits._MOST_GROUP_CELLS", 30)
    found = audit(MARKETS["tastes"], "gale-shapley", students=0, colleges=2, draws=0)
    assert found.coalitions.query("side == 'student'").iloc[0, 1:3].tolist() == ["5 students", 5]
    assert found.incentives["rank"].unique().tolist() == [2, 5]


def test_under_minimum_fill_the_last_college_gains_by_claiming_twice_its_seats():
    lies = {"student_strategies": [], "college_strategies": ["overstate-100", "overstate-300"]}
    market = exam_market(1500, 20, 101)
    trials = audit(market, "min-fill", draws=0, **lies).incentives.query("agent == 19")
    assert (solve(market, "min-fill").assignment == 19).sum() == 51
    assert trials["seats"].tolist() == [0, 50, 50]  # it can hold no more than 101
    assert not audit(market, "min-fill", floors=[51] * 20, **lies).incentives["gain"].gt(0).any()


def test_a_college_that_admits_too_many_keeps_the_best_and_the_rest_go_unplaced():
    reports = told(exam_market(8, 3, 2), "college", "overstate-100", 0)
    assert matched(reports).assignment.tolist() == [0, 0, -1, -1, 1, 1, 2, 2]


def test_a_merged_programme_sends_its_overflow_to_the_colleges_others():
    values = [[9, 1, 5]] * 2 + [[8, 2, 6], [8, 0, 6], [7, 3, 4]]
    market = Market(values, np.arange(5, 0, -1)[:, None] * [1, 1, 1], 2)
    market = market.with_programmes(Programmes([0, 0, 1]))
    assert solve(market, "gale-shapley").assignment.tolist() == [0, 0, 2, 2, 1]
    reports = told(market, "college", "merge", 0)
    assert reports.market.capacities.tolist() == [4, 0, 2]
    assert matched(reports).assignment.tolist() == [0, 0, 1, -1, 2]


def test_each_half_of_a_split_programme_rounds_its_reserved_seats_apart():
    market = Market([[1]] * 5, [[5], [4], [3], [2], [1]], 4)
    market = market.with_reserves(Reserves({"A": [1]}, [None] * 4 + ["A"]))
    halves = told(market, "college", "split", 0).market
    assert halves.capacities.tolist() == [2, 2]
    assert halves.reserves.seats["A"].tolist() == [1, 1]
    assert matched(told(market, "college", "split", 0)).assignment.tolist() == [0, 0, -1, -1, 0]


@each_market
@pytest.mark.parametrize("lie", FURTHER["college"])
def test_whatever_colleges_claim_the_result_fits_their_true_seats(market, lie):
    for policy in (name for name, rule in RULES.items() if rule.knows_seats and name in POLICIES):
        found = matched(told(market, "college", lie, 0, 2), policy)
        assert not any(map(len, faults(market, found.assignment)))
    if lie == "split" and not market.reserves:
        honest = solve(market, "gale-shapley").assignment
        assert matched(told(market, "college", lie, 0, 2)).assignment.tolist() == honest.tolist()


def test_a_student_who_hides_her_group_gives_up_its_seats():
    market = Market([[1]] * 3, [[3], [2], [1]], 2).with_reserves(
        Reserves({"A": [1]}, [None, "A", "A"])
    )
    assert matched(told(market, "student", "hide-group", 1)).assignment.tolist() == [0, -1, 0]


def test_a_student_drops_only_the_colleges_that_a_floor_would_top_up():
    market = exam_market(10, 4, 4)  # Gale-Shapley fills 4, 4, 2 and 0 seats
    for name, listed in {"drop-under-50": [1, 1, 1, 0], "drop-under-75": [1, 1, 0, 0]}.items():
        assert (told(market, "student", name, 7).table("student")[7] > 0).tolist() == listed


def test_with_tastes_a_college_that_steepens_counts_as_scaling_its_usual_intake():
    market = MARKETS["tastes"]
    usual, merit = solve(market, "gale-shapley").assignment, np.linspace(1, 0.5, N)
    reported = told(market, "college", "steepen", 3).market.values(usual)[1]
    assert reported[3] == pytest.approx((merit[usual == 3] ** 8).sum() / 30, rel=1e-5)


@pytest.mark.parametrize("name", ["tastes", "nested tastes and reserves"])
def test_behind_the_houses_values_and_full_lists_no_lie_about_values_is_left(name):
    lies = {"student_strategies": ["paper", "cut-to-first"], "college_strategies": ["steepen"]}
    defences = Defences(clearing_house=True, complete_lists=True, normalise=True)
    trials = audit(MARKETS[name], students=6, draws=1, defences=defences, **lies).incentives
    assert not trials["gain"].any()
