"""What leximin says is proven, against enumeration and CP-SAT, and what its search achieves."""

from itertools import islice, product

import numpy as np
import pytest
from ortools.sat.python import cp_model

from benchmarks.seats import market_of as generated
from simulation.matching import Market, Programmes, Tastes, is_stable, leximin_tuple, solve
from simulation.matching.deferred_acceptance.quotas import Seater
from simulation.matching.leximin.quota_search import shortlists
from simulation.matching.leximin.quota_search.local_search import Search
from simulation.matching.leximin.quota_search.shortlists import Shortlists
from simulation.matching.leximin.quota_search.upper_bounds import ceiling_tuple
from simulation.matching.leximin.ranked import exact as ranked
from simulation.matching.markets.problem import Problem
from tests.matching.test_programmes import nested_case
from tests.matching.test_tastes import market_of, random_markets


def best_under_all_quotas(market):
    """The best tuple of serial choice on the tables, which knows nothing of cut-offs."""
    u, v = (np.nan_to_num(table) for table in market.tables())
    n, owner = len(u), market._colleges
    outside = market.values(np.full(n, -1))[0]
    left = np.array(list(product(*(range(min(seats, n) + 1) for seats in market.capacities))))
    values, trial = np.zeros((len(left), n + owner.max() + 1)), np.arange(len(left))
    for student in range(n):
        offers = u[student] * (left > 0)
        choice = offers.argmax(axis=1)
        takes = offers[trial, choice] > 0
        left[trial, choice] -= takes
        values[:, student] = np.where(takes, u[student, choice], outside[student])
        values[trial, n + owner[choice]] += takes * v[student, choice]
    values = np.sort(values.round(11), axis=1)
    return values[np.lexsort(values.T[::-1])[-1]]


def assert_true_claims(market, result, optimum):
    values, proven = leximin_tuple(market, result.assignment), result.proven
    assert is_stable(market, result.assignment, "order")
    assert values[:proven] == pytest.approx(optimum[:proven], abs=1e-9)
    assert result.optimal == (proven == len(values))
    assert result.optimal or result.bound >= optimum[proven] - 1e-9
    assert result.optimal or result.bound > values[proven]


def with_programmes(count):
    rng = np.random.default_rng(3)
    for seed in range(count):
        merit, seats = np.linspace(1, 0.5, 16), rng.integers(0, 8, 4)
        yield Market.from_factors(
            (merit, rng.uniform(0.3, 0.9, 4)),
            (merit, np.full(4, rng.choice([0.02, 0.1]))),
            seats,
            tastes=Tastes(0.3, seed, outside_option=rng.choice([0, 0.4])),
            programmes=Programmes([0, 0, 1, 2], [0, 1, 0, 1]),
        )


def test_every_bound_holds_against_enumeration(monkeypatch):
    unproven = tight = 0
    for market in [*random_markets(120, 24, 4), *with_programmes(60)]:
        optimum = best_under_all_quotas(market)
        for budget in (0, 1000):
            assert_true_claims(market, result := solve(market, work_budget=budget), optimum)
        assert result.optimal
        with monkeypatch.context() as patch:
            patch.setattr(shortlists, "_MOST_CELLS", 0)  # as in a large market
            for budget in (0, 10):
                assert_true_claims(market, result := solve(market, work_budget=budget), optimum)
        unproven += not result.optimal
        tight += not result.optimal and result.bound < 1.05 * optimum[result.proven]
    assert unproven > 50
    assert tight > 5


def test_a_bound_part_way_through_branching_holds():
    stopped = 0
    for seed in range(6):
        market = market_of(150, np.linspace(0.85, 0.3, 5), 42, spread=0.25, seed=seed)
        exact = solve(market, work_budget=2000)
        assert exact.optimal
        for budget in (1, 3):
            result = solve(market, work_budget=budget)
            assert_true_claims(market, result, leximin_tuple(market, exact.assignment))
            stopped += not result.optimal
    assert stopped > 3


def highest_lowest_value(market, steps=10**6):
    """By CP-SAT, from the definition of stability, with every student placed."""
    u, v = (np.round(table * steps).astype(int) for table in market.tables())
    (n, m), model = u.shape, cp_model.CpModel()
    at, reaches = ([[model.new_bool_var("") for _ in range(m)] for _ in range(n)] for _ in "ab")
    lowest = model.new_int_var(0, steps, "")
    for i in range(n):
        model.add_exactly_one(at[i])
        for j in range(m):
            model.add(lowest <= u[i, j]).only_enforce_if(at[i][j])
            model.add_implication(at[i][j], reaches[i][j])
            model.add_implication(reaches[i][j], reaches[max(i - 1, 0)][j])
            model.add_bool_or(~reaches[i][j], *(at[i][k] for k in range(m) if u[i, k] >= u[i, j]))
    for j in range(m):
        model.add(sum(row[j] for row in at) <= market.capacities[j])
        model.add(sum(v[i, j] * at[i][j] for i in range(n)) >= lowest)
    model.maximize(lowest)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.objective_value / steps


@pytest.mark.parametrize(("students", "colleges"), [(200, 5), (300, 3)])
def test_the_lowest_value_and_its_bound_agree_with_cp_sat(students, colleges):
    seats = int(1.35 * students / colleges)
    market = market_of(students, np.linspace(0.85, 0.3, colleges), seats, spread=0.2, seed=2)
    optimum, result = highest_lowest_value(market), solve(market, work_budget=1000)
    assert result.optimal
    assert leximin_tuple(market, result.assignment)[0] == pytest.approx(optimum, abs=1e-4)
    at_once = solve(market, work_budget=0)
    assert leximin_tuple(market, at_once.assignment)[0] < optimum - 1e-4 <= at_once.bound


@pytest.mark.parametrize("depth", [None, 2])
def test_chains_end_in_the_students_best_matching_under_their_quotas(monkeypatch, depth):
    if depth:
        monkeypatch.setattr(shortlists, "_MOST_CELLS", 0)
        monkeypatch.setattr(shortlists, "_DEPTH", depth)
    changed = 0
    for seed in range(150):
        market, _ = nested_case(seed)
        seater = Seater(Problem(market))
        lists = Shortlists.under(seater, free := seater.outcome())
        search, count = Search(lists, free), len(lists.students)
        for plan in islice(search.plans(np.random.default_rng(0)), 10 if count else 0):
            search.run(plan._replace(until=10**6), np.inf)
        found = seater.outcome(search.trial.state[-market.n_colleges :])
        assert (found.students <= free.students).all()
        assert (found.leximin_tuple <= ceiling_tuple(free)).all()
        places = lists.table.programme[search.trial.state[:count]]
        if not seater.pools.releasing and (depth is None or (places >= 0).all()):
            assert places.tolist() == found.seating.place[lists.students].tolist()
            changed += (found.students < free.students).any()
    assert changed > 10


def test_a_shortlist_is_the_top_of_the_whole_list():
    market = generated(900, 40, 320)
    seater = Seater(Problem(market.with_reserves(None)))
    table = Shortlists.under(seater, seater.outcome()).table
    left = market.capacities.copy()
    for student, row in enumerate(market.tables()[0]):
        best = np.argsort(-row * (left > 0), kind="stable")[: 8 if student < 810 else 64]
        assert table.programme[table.start[student] :][: len(best) + 1].tolist() == [*best, -1]
        left[best[0]] -= 1


def test_a_market_of_many_programmes_is_searched():
    market = generated(12_000, 70, 560, 3.0)
    usual, found = (solve(market, policy).assignment for policy in ("gale-shapley", "leximin"))
    assert is_stable(market, found)
    assert leximin_tuple(market, found)[0] > 2 * leximin_tuple(market, usual)[0]


@pytest.mark.parametrize("scale", [0.1, 1, 3])
@pytest.mark.parametrize("reserves", [False, True])
def test_lists_that_are_cut_short_cost_the_search_little(monkeypatch, scale, reserves):
    market = generated(6_000, 60, 180, scale)
    market = market if reserves else market.with_reserves(None)
    found = leximin_tuple(market, solve(market).assignment)[0]
    monkeypatch.setattr(shortlists, "_MOST_CELLS", np.inf)
    assert found > 0.95 * leximin_tuple(market, solve(market, work_budget=20).assignment)[0]


def test_whole_passes_come_near_what_chains_find():
    """The same market as tables has no known order of students, so only whole passes serve it."""
    market = generated(3_000, 30, 30)
    tables = Market(*market.tables(), market.capacities).with_reserves(market.reserves)
    by_chains, by_passes = (leximin_tuple(x, solve(x).assignment)[0] for x in (market, tables))
    assert by_passes > 0.85 * by_chains


def test_the_search_settles_far_above_gale_shapley():
    market = market_of(10_780, np.linspace(0.85, 0.3, 43), 338, spread=0.2, seed=1)
    default, long = (
        leximin_tuple(market, solve(market, work_budget=budget).assignment)[0]
        for budget in (10, 60)
    )
    assert long >= default > max(0.97 * long, 0.18)  # Gale-Shapley gives 0.037


@pytest.mark.parametrize("stuck", ["student", "college", "unwanted college"])
def test_one_who_cannot_reach_the_level_does_not_stop_the_others_rising(stuck):
    merit, reputation = np.linspace(1, 0.5, 3000), np.linspace(0.85, 0.3, 20)
    keenness, per_seat = merit.copy(), np.full(20, 1 / 200)
    keenness[2000] /= 1000 if stuck == "student" else 1
    per_seat[5] /= 1000 if stuck == "college" else 1
    reputation[5] *= stuck != "unwanted college"
    market = Market.from_factors((keenness, reputation), (merit, per_seat), 200, tastes=Tastes(0.2))
    usual, found = (
        leximin_tuple(market, solve(market, policy).assignment)
        for policy in ("gale-shapley", "leximin")
    )
    if stuck == "college":  # it can still gain better students, and that comes before all else
        assert found[0] > usual[0]
    else:
        assert found[0] == usual[0]
        assert found[1] > 1.5 * usual[1]


def test_a_time_limit_stops_the_ranked_method_with_true_claims(monkeypatch):
    """The clock is made to run out after each step in turn."""
    rng, stopped, narrow = np.random.default_rng(0), 0, ranked.narrow
    for steps in list(range(4)) * 40:
        n, m = rng.integers(8, 30), rng.integers(2, 7)
        u, v = (-np.sort(-rng.integers(1, 4, size)) for size in (m, n))
        market = Market.from_factors((np.ones(n), u * rng.integers(1, 9)), (v, np.ones(m)), n // 2)
        optimum, calls = leximin_tuple(market, solve(market, ties="order").assignment), []

        def interrupted(*arguments, calls=calls, steps=steps):
            calls.append(None)
            arguments[-1][0] |= len(calls) > steps + 1
            narrow(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(ranked, "narrow", interrupted)
            result = solve(market, ties="order", time_limit=1000)
        assert_true_claims(market, result, optimum)
        stopped += not result.optimal
    assert stopped > 20


def test_a_time_limit_stops_a_market_of_ties():
    market = Market(np.ones((1500, 1000)), np.ones((1500, 1000)))
    result = solve(market, ties="order", time_limit=0)
    assert is_stable(market, result.assignment, "order")
    assert not result.optimal
    assert result.bound is not None
