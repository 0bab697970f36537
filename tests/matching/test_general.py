import random
from itertools import count

import numpy as np
import pytest

from simulation.matching import Market, is_stable, leximin_tuple, solve
from simulation.matching.leximin.general import budget
from simulation.matching.leximin.solvers import DEFAULT_SECONDS
from tests.matching import enumeration
from tests.matching.markets import general_market


def market_of(u, v, seats):
    return Market(np.array(u, dtype=float), np.array(v, dtype=float), seats)


def rated_market(n, m, seed=0):
    """Students rate colleges 1, 0.5 or 0, and colleges nearly agree about students."""
    rng = np.random.default_rng(seed)
    appeal = rng.random(m) + rng.random((n, m))
    merit = 1 + 8 * rng.random((n, 1)) + rng.random((n, m))
    return Market(np.digitize(appeal, [1.0, 1.3]) / 2, merit.round(1) / 10, n // m)


def profile(market, result):
    return leximin_tuple(market, result.assignment).tolist()


def optimum(u, v, seats, ties="keep"):
    stable = enumeration.stable_matchings(u, v, seats, settled=ties == "order")
    return enumeration.best_tuple(u, v, stable)


def assert_truthful(u, v, seats, ties, result, best):
    """Stable, no worse than Gale-Shapley, and every claim holds. Returns the leximin tuple."""
    assignment = result.assignment.tolist()
    assert enumeration.valid(u, v, seats, assignment)
    assert not enumeration.blocking(u, v, assignment, settled=ties == "order")
    found = enumeration.sorted_values(u, v, assignment)
    rival = solve(market_of(u, v, seats), "gale-shapley", ties=ties).assignment
    assert found >= enumeration.sorted_values(u, v, rival)
    assert found[: result.proven] == best[: result.proven], (u, v, seats)
    assert result.optimal == (result.proven == len(best)) == (result.bound is None)
    if not result.optimal:
        assert result.bound >= best[result.proven]
        assert result.bound > found[result.proven]
    return found


@pytest.mark.parametrize("algorithm", ["cp-sat", "auto"])
@pytest.mark.parametrize("ties", ["keep", "order"])
def test_exact_algorithms_equal_enumeration(algorithm, ties):
    rng = random.Random(f"{algorithm} {ties}")
    for trial in range(80):
        u, v, seats = general_market(rng, 6, 3, strict=trial % 4 == 0)
        result = solve(market_of(u, v, seats), algorithm=algorithm, ties=ties)
        assert result.optimal
        assert_truthful(u, v, seats, ties, result, optimum(u, v, seats, ties))


@pytest.mark.parametrize("algorithm", ["search", "cp-sat", "auto"])
def test_claims_hold_under_any_budget(algorithm):
    rng, unproven = random.Random(algorithm), 0
    for trial in range(80):
        u, v, seats = general_market(rng, 6, 3)
        ties = "order" if trial % 4 == 0 else "keep"
        best = optimum(u, v, seats, ties)
        for limit in ({"time_limit": 0}, {"work_budget": rng.choice([0, 1, 30])}):
            result = solve(market_of(u, v, seats), algorithm=algorithm, ties=ties, **limit)
            assert_truthful(u, v, seats, ties, result, best)
            unproven += not result.optimal
    assert unproven > 20


def test_search_finds_the_optimum_of_small_markets():
    rng = random.Random(1)
    for _ in range(100):
        u, v, seats = general_market(rng, 6, 3)
        best = optimum(u, v, seats)
        result = solve(market_of(u, v, seats), algorithm="search", work_budget=100)
        assert assert_truthful(u, v, seats, "keep", result, best) == best, (u, v, seats)


def test_the_last_of_fourteen_digits_decides():
    rng = random.Random(2)
    bases = [2**24 - 2, 2**25 - 2, 10**13, 2 * 10**13, 3 * 10**13]
    for _ in range(25):
        u = [[9 * 10**13] * 3 for _ in range(5)]
        v = [[rng.choice(bases) + rng.randrange(4)] * 3 for _ in range(5)]
        result = solve(market_of(u, v, [5] * 3), algorithm="cp-sat")
        assert result.optimal
        assert_truthful(u, v, [5] * 3, "keep", result, optimum(u, v, [5] * 3))


def test_a_lottery_is_respected():
    for seed in range(5):
        market = rated_market(12, 3, seed)
        result = solve(market, ties="lottery", seed=seed)
        rival = solve(market, "gale-shapley", ties="lottery", seed=seed)
        assert result.optimal and is_stable(market, result.assignment, "lottery", seed=seed)
        assert profile(market, result) >= profile(market, rival)


def test_search_and_proof_agree_beyond_enumeration():
    market = rated_market(40, 6)
    exact, both = solve(market, algorithm="cp-sat"), solve(market, work_budget=10**6)
    assert exact.optimal and both.optimal
    assert profile(market, exact) == profile(market, both)


@pytest.mark.parametrize("kind", ["rated", "strict", "sparse", "indifferent"])
def test_search_beats_gale_shapley_on_large_markets(kind):
    rng = np.random.default_rng(3)
    u, v = rng.random((2, 200, 200))
    market = {
        "rated": lambda: rated_market(400, 20),
        "strict": lambda: Market(u, v, 1),
        "sparse": lambda: Market(np.ceil(3 * u) * (rng.random(u.shape) < 0.03), np.ceil(3 * v), 1),
        "indifferent": lambda: Market(u[:, :20], np.ones((200, 20)), 10),
    }[kind]()
    result = solve(market, algorithm="search", work_budget=50)
    assert is_stable(market, result.assignment)
    assert profile(market, result) > profile(market, solve(market, "gale-shapley"))


def test_a_weakly_ranked_market_starts_from_its_ranked_optimum():
    u = np.outer(np.repeat([3, 2, 1], 20), [4, 4, 2, 1])
    market = Market(u, u / 20, 30)
    result = solve(market, work_budget=0)
    assert is_stable(market, result.assignment)
    assert profile(market, result) >= profile(market, solve(market, ties="order"))
    assert profile(market, result) > profile(market, solve(market, "gale-shapley"))


def test_a_maximum_matching_proves_that_some_must_go_unplaced():
    market = Market(np.ones((30, 4)), np.full((30, 4), 2), 5)
    result = solve(market, work_budget=0)
    assert result.optimal and (result.assignment < 0).sum() == 10


def test_a_work_budget_ignores_the_clock(monkeypatch):
    market = rated_market(120, 8)
    first = solve(market, work_budget=1_500)
    monkeypatch.setattr(budget, "clock", count(0, 1e6).__next__)
    second = solve(market, work_budget=1_500)
    assert first.assignment.tolist() == second.assignment.tolist()
    assert (first.proven, first.bound) == (second.proven, second.bound)


@pytest.mark.parametrize("limit", [5, None])
def test_a_large_market_stops_at_the_limit_or_the_default(monkeypatch, limit):
    ticks = count()
    monkeypatch.setattr(budget, "clock", lambda: next(ticks) / 2)
    market = rated_market(900, 40)
    result = solve(market, time_limit=limit)
    assert not result.optimal and is_stable(market, result.assignment)
    assert 0 <= next(ticks) / 2 - (limit or DEFAULT_SECONDS) < 10


def test_wpi(real_data):
    students, colleges, seats = (
        np.loadtxt(real_data / "wpi-2017-2018" / f"{name}.csv", delimiter=",", skiprows=1)[:, 1:]
        for name in ("student_preference", "project_preference", "project_capacity")
    )
    market = Market(students, colleges, seats[:, 0])
    result = solve(market, work_budget=400)
    assert is_stable(market, result.assignment)
    assert (result.assignment < 0).sum() <= 5


def test_the_start_leaves_out_a_slow_programme(monkeypatch):
    monkeypatch.setattr("simulation.matching.leximin.ranked.exact.best_cuts", None)
    ones = np.ones((900, 600))
    market = Market(ones, ones)
    assert is_stable(market, solve(market, work_budget=0).assignment)
