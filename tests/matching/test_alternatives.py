import math
import random

import numpy as np
import pytest

from simulation.errors import InputError
from simulation.matching import Market, is_stable, measure, solve, waste
from simulation.matching.rules import nash_welfare
from simulation.matching.rules.min_fill import fill_floors
from tests.matching import enumeration
from tests.matching.envy import envies
from tests.matching.markets import capacities, falling, general_market, ranked_market


def enrolled(assignment, m):
    return [list(assignment).count(j) for j in range(m)]


def no_student_worse(u, first, second):
    def rank(i, j):
        return (u[i][j], -j) if j >= 0 else (0, 0)

    return all(rank(i, a) >= rank(i, b) for i, (a, b) in enumerate(zip(first, second, strict=True)))


def ranked_cases(seed, count, students=8, colleges=4):
    rng = random.Random(seed)
    for _ in range(count):
        u, v, seats = ranked_market(rng, students, colleges, strict=rng.random() < 0.5)
        yield u, v, seats, Market(u, v, seats), enumeration.block_matchings(len(u), seats)


def simulated_market(seed, n=1500, m=20):
    rng = np.random.default_rng(seed)
    merit, reputation = np.linspace(1, 0.5, n), np.sort(rng.uniform(0.3, 0.85, m))[::-1]
    return Market.from_factors((merit, reputation), (merit, reputation), 101)


@pytest.mark.parametrize(
    ("seats", "share", "students", "floors"),
    [
        ([10, 101, 0], 0.5, 100, [5, 51, 0]),
        ([100], 0.07, 100, [7]),  # 0.07 * 100 is just above 7 in floats
        ([10, 10, 20], 1, 10, [3, 2, 5]),
        ([10, 20], 0.5, 4, [1, 3]),
        ([2**62] * 3, 1, 7, [3, 2, 2]),
    ],
)
def test_floors(seats, share, students, floors):
    assert fill_floors(np.array(seats), share, students).tolist() == floors


def test_min_fill_is_student_optimal_above_the_floors_in_ranked_markets():
    for index, (u, _, seats, market, matchings) in enumerate(ranked_cases(0, 600)):
        share = index % 5 / 4
        floors = fill_floors(np.array(seats), share, len(u))
        allowed = [x for x in matchings if (enrolled(x, len(seats)) >= floors).all()]
        result = solve(market, "min-fill", ties="order", min_fill=share)
        assert result.optimal and result.assignment.tolist() in allowed
        assert all(no_student_worse(u, result.assignment, other) for other in allowed)


def test_min_fill_meets_the_floors_whenever_a_stable_matching_does():
    rng, bound = random.Random(1), 0
    for _ in range(700):
        u, v, seats = general_market(rng)
        n, m, share = len(u), len(seats), rng.choice([0, 0.2, 0.5, 1])
        listed = np.array(
            [
                [enumeration.acceptable(u, v, i, j) and seats[j] > 0 for j in range(m)]
                for i in range(n)
            ]
        )
        market = Market(u, v, seats)
        result = solve(market, "min-fill", ties="order", min_fill=share)
        stable = list(enumeration.stable_matchings(u, v, seats, settled=True))
        assert tuple(result.assignment) in stable
        if share == 0:
            plain = solve(market, "gale-shapley", ties="order")
            assert result.assignment.tolist() == plain.assignment.tolist()
        if result.algorithm == "rank-order":
            continue
        floors = fill_floors(seats * listed.any(axis=0), share, listed.any(axis=1).sum())
        allowed = [x for x in stable if (enrolled(x, m) >= floors).all()]
        if allowed:
            assert tuple(result.assignment) in allowed
            better = [x for x in allowed if no_student_worse(u, x, result.assignment)]
            assert not result.optimal or better == [tuple(result.assignment)]
            bound += result.algorithm == "floors-first"
    assert bound > 20


def test_min_fill_moves_no_more_students_than_the_floor_needs():
    u = [[3, 2, 1]] * 4 + [[2, 3, 1]] * 4
    v = [[8 - i] * 3 for i in range(8)]
    result = solve(Market(u, v, 4), "min-fill", min_fill=0.25)
    assert result.assignment.tolist() == [0, 0, 0, 0, 1, 1, 1, 2]


def test_college_proposing_is_the_students_worst_without_waste():
    rng, differs = random.Random(2), 0
    for _ in range(500):
        n = 4
        u = [rng.sample(range(1, 9), 3) for _ in range(n)]
        v = [[rng.choice([None, *[100 - 10 * x + i] * 9]) for x in u[i]] for i in range(n)]
        seats = [rng.randint(0, 2) for _ in range(3)]
        market = Market(u, v, seats)
        result = solve(market, "college-proposing")
        stable = [x for x in enumeration.stable_matchings(u, v, seats) if not waste(market, x)]
        assert result.optimal and tuple(result.assignment) in stable
        assert all(no_student_worse(u, other, result.assignment) for other in stable)
        differs += len(stable) > 1
    assert differs > 20


def test_college_proposing_claims_nothing_under_ties():
    market = Market([[1, 1], [1, 2]], [[1, 1], [1, 1]], 1)
    result = solve(market, "college-proposing")
    assert is_stable(market, result.assignment) and not result.optimal


def test_nash_welfare_equals_enumeration():
    for u, v, _, market, matchings in ranked_cases(3, 1000):

        def score(assignment, u=u, v=v):
            positive = [x for x in enumeration.sorted_values(u, v, assignment) if x]
            return len(positive), math.prod(positive)

        result = solve(market, "nash-welfare", ties="order")
        most = max(map(score, matchings))
        best = [x for x in matchings if score(x) == most]
        assert result.optimal and result.assignment.tolist() in best
        assert all(no_student_worse(u, result.assignment, other) for other in best)


@pytest.mark.parametrize(("loss", "gain", "middle"), [(0, 1, 1), (1, 2, 0), (1, 3, 1), (1, 1, 0)])
def test_nash_welfare_sees_what_logarithms_cannot(loss, gain, middle):
    big = 10**14  # moving the middle student down changes the product by (gain / 2 - loss) / big
    u = [[2, 1], [big + loss, big], [2, 1]]
    v = [[big, big + gain], [big, big + gain], [0, big]]
    result = solve(Market(u, v), "nash-welfare", ties="order")
    assert result.optimal and result.assignment.tolist() == [0, middle, 1]


def test_nash_welfare_claims_nothing_when_close_calls_are_too_many(monkeypatch):
    market = Market(np.ones((9, 4)), np.ones((9, 4)))
    monkeypatch.setattr(nash_welfare, "_MOST_CLOSE_CALLS", 5)
    result = solve(market, "nash-welfare", ties="order")
    assert not result.optimal and sorted(enrolled(result.assignment, 4)) == [2, 2, 2, 3]


def test_egalitarian_equals_enumeration():
    for u, v, seats, market, matchings in ranked_cases(4, 1000):
        least = [enumeration.sorted_values(u, v, x)[seats.count(0)] for x in matchings]
        best = [x for x, value in zip(matchings, least, strict=True) if value == max(least)]
        result = solve(market, "egalitarian", ties="order")
        assert result.optimal and result.assignment.tolist() in best
        assert all(no_student_worse(u, result.assignment, other) for other in best)


def assert_least_envy(u, v, seats, result):
    unplaced = max(0, len(u) - sum(seats))
    fullest = [x for x in enumeration.block_matchings(len(u), seats) if x.count(-1) == unplaced]
    assert result.optimal and result.assignment.tolist() in fullest
    least = min(sum(envies(u, v, seats, other)) for other in fullest)
    assert sum(envies(u, v, seats, result.assignment)) == least, (u, v, seats)


def test_least_envy_equals_enumeration():
    for u, v, seats, market, _ in ranked_cases(5, 1000):
        assert_least_envy(u, v, seats, solve(market, "least-envy", ties="order"))


def test_least_envy_of_factors_needs_no_search():
    rng = random.Random(6)
    for _ in range(300):
        n, m = rng.randint(1, 9), rng.randint(1, 4)
        merit, reputation = falling(rng, n, 1, 9, False), falling(rng, m, 1, 9, False)
        scale, seats = rng.choices(range(9), k=m), capacities(rng, n, m)
        market = Market.from_factors((merit, reputation), (merit, scale), seats)
        u, v = np.outer(merit, reputation).tolist(), np.outer(merit, scale).tolist()
        assert_least_envy(u, v, seats, solve(market, "least-envy", ties="order", work_budget=0))


def test_least_envy_claims_nothing_when_its_search_is_cut_short():
    results = [
        (market, solve(market, "least-envy", ties="order", work_budget=0))
        for *_, market, _ in ranked_cases(7, 200)
    ]
    assert not all(result.optimal for _, result in results)
    for market, result in results:
        best = solve(market, "least-envy", ties="order")
        excess = (
            measure(market, result.assignment).total_envy
            - measure(market, best.assignment).total_envy
        )
        assert excess == 0 if result.optimal else excess >= 0


def test_each_policy_wins_on_its_own_measure_at_the_size_of_a_simulation():
    market = simulated_market(0)
    policies = ["leximin", "gale-shapley", "min-fill", "nash-welfare", "egalitarian", "least-envy"]
    results = {policy: solve(market, policy) for policy in policies}
    assert all(x.optimal and is_stable(market, x.assignment) for x in results.values())
    scores = {policy: measure(market, x.assignment) for policy, x in results.items()}
    assert max(scores, key=lambda policy: scores[policy].nash_welfare) == "nash-welfare"
    assert scores["least-envy"].total_envy == min(x.total_envy for x in scores.values())


@pytest.mark.parametrize("policy", ["nash-welfare", "egalitarian", "least-envy"])
def test_refuses_an_unranked_market(policy):
    with pytest.raises(InputError, match=f"{policy}' needs a ranked market"):
        solve(Market([[2, 1], [1, 2]], [[2, 2], [1, 1]]), policy)


@pytest.mark.parametrize("policy", ["nash-welfare", "least-envy"])
def test_refuses_a_market_that_is_too_large(policy):
    with pytest.raises(
        InputError, match="pairs of student and college, but 30,000 by 400 is 12,000,000"
    ):
        solve(simulated_market(0, 30_000, 400), policy)
