import random

import numpy as np
import pytest

from simulation.errors import InputError
from simulation.matching import Market, is_stable, leximin_tuple, solve
from tests.matching import enumeration
from tests.matching.markets import capacities, falling, ranked_market


def sizes(result, m):
    return np.bincount(result.assignment[result.assignment >= 0], minlength=m).tolist()


def assert_optimal(u, v, seats, result):
    matchings = enumeration.block_matchings(len(u), seats)
    assert result.optimal and result.algorithm == "ranked"
    assert result.assignment.tolist() in matchings
    found = enumeration.sorted_values(u, v, result.assignment)
    assert found == enumeration.best_tuple(u, v, matchings), (u, v, seats)


def test_blocks_are_exactly_the_stable_matchings():
    rng = random.Random(0)
    for _ in range(150):
        u, v, seats = ranked_market(rng, 5, 3, strict=False)
        stable = enumeration.stable_matchings(u, v, seats, settled=True)
        assert sorted(map(list, stable)) == sorted(enumeration.block_matchings(len(u), seats))


@pytest.mark.parametrize(("strict", "ties"), [(True, "keep"), (False, "order")])
def test_equals_enumeration(strict, ties):
    rng = random.Random(1)
    for _ in range(3000):
        u, v, seats = ranked_market(rng, 9, 5, strict)
        assert_optimal(u, v, seats, solve(Market(u, v, seats), ties=ties))


def test_factors_equal_enumeration():
    rng = random.Random(2)
    for _ in range(2000):
        n, m, high = rng.randint(1, 10), rng.randint(1, 4), rng.choice([2, 4, 9])
        merit, reputation = falling(rng, n, 1, high, False), falling(rng, m, 1, high, False)
        keen, scale = rng.choices(range(1, high + 1), k=n), rng.choices(range(high), k=m)
        if rng.random() < 0.4:
            keen, scale = merit, reputation
        seats = capacities(rng, n, m)
        market = Market.from_factors((keen, reputation), (merit, scale), seats)
        u, v = np.outer(keen, reputation).tolist(), np.outer(merit, scale).tolist()
        assert_optimal(u, v, seats, solve(market, ties="order"))


def test_equals_a_plain_dynamic_programme_on_longer_chains():
    rng = random.Random(3)
    for _ in range(120):
        u, v, seats = ranked_market(rng, 45, 30, strict=False)
        n, best = len(u), {0: []}
        for j, capacity in enumerate(seats):
            reached = {}
            for start, values in best.items():
                for end in range(start, min(n, start + capacity) + 1):
                    block = range(start, end)
                    path = sorted([*values, *(u[i][j] for i in block), sum(v[i][j] for i in block)])
                    reached[end] = max(path, reached.get(end, path))
            best = reached
        result = solve(Market(u, v, seats), ties="order")
        optimum = max([0] * (n - end) + values for end, values in best.items())
        assert enumeration.sorted_values(u, v, result.assignment) == optimum


def test_rows_and_columns_in_any_order():
    rng = random.Random(4)
    for _ in range(500):
        u, v, seats = ranked_market(rng)
        rows, columns = (rng.sample(range(k), k) for k in (len(u), len(seats)))
        cells = np.ix_(rows, columns)
        market = Market(np.array(u)[cells], np.array(v)[cells], np.array(seats)[columns])
        result = solve(market)
        assert result.algorithm == "ranked" and is_stable(market, result.assignment)
        optimum = enumeration.best_tuple(u, v, enumeration.block_matchings(len(u), seats))
        assert leximin_tuple(market, result.assignment).tolist() == optimum


@pytest.mark.parametrize(
    ("u", "v", "optimum"),
    [
        ([[7, 3], [3, 2], [6, 5]], [[8, 7], [3, 2], [1, 1]], [1, 2]),
        (
            [[40, 32, 16], [24, 12, 8], [40, 16, 8], [40, 32, 24]],
            [[23, 18, 17], [19, 13, 14], [11, 9, 11], [6, 8, 8]],
            [1, 2, 1],
        ),
        ([[12, 5], [9, 4], [6, 3], [3, 1]], None, [2, 2]),
        ([[9 - i - j for j in range(3)] for i in range(7)], None, [2, 2, 3]),
        ([[100, 10], [99, 9], [20, 4], [19, 3]], None, [1, 3]),
    ],
)
def test_examples_on_which_the_paper_slips(u, v, optimum):
    assert sizes(solve(Market(u, v or u)), len(optimum)) == optimum


def test_flat_market_with_a_tie_at_every_level():
    # College j may take students until it has as much as they do, 51 (20 - j). One more would
    # lift the college by 1 but cost a student 51, so the lowest ones stop there.
    u = np.tile(51 * (20 - np.arange(20)), (2000, 1))
    found = sizes(solve(Market(u, np.ones_like(u)), ties="order"), 20)
    assert found[-1] == 51 and sum(found) == 2000 and set(found[:-1]) == {102, 103}


def test_an_explicit_order_settles_ties():
    market = Market([[2, 1]] * 3, [[1, 1]] * 3, [1, 1], student_order=[2, 0, 1])
    assert solve(market).assignment.tolist() == [1, -1, 0]


def test_those_who_can_be_matched_to_nobody_leave_the_market_ranked():
    u = [[3, 0, 1], [0, 0, 0], [3, np.nan, 1]]
    result = solve(Market(u, [[2, 9, 2], [5, 5, 5], [1, 9, 1]]))
    assert (result.algorithm, result.assignment.tolist()) == ("ranked", [0, -1, 2])


def test_refuses_an_unranked_market_by_name():
    with pytest.raises(InputError, match="students do not share one strict order"):
        solve(Market([[2, 1], [1, 2]], [[2, 2], [1, 1]]), algorithm="ranked")
