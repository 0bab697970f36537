"""Markets with tastes, against enumeration and against the same values held as tables."""

import tracemalloc
from itertools import product

import numpy as np
import pytest
from scipy.stats import chi2_contingency

from simulation.errors import InputError
from simulation.matching import (
    Market,
    Tastes,
    blocking_pairs,
    is_stable,
    leximin_tuple,
    solve,
    waste,
)
from simulation.matching.rules.min_fill import fill_floors
from tests.matching import enumeration


def market_of(students, reputation, seats, **tastes):
    merit, per_seat = np.linspace(1, 0.5, students), 1 / np.maximum(seats, 1)
    college_factors = merit, np.broadcast_to(per_seat, len(reputation))
    return Market.from_factors((merit, reputation), college_factors, seats, tastes=Tastes(**tastes))


def random_markets(count, most_students, most_colleges):
    """With and without ties, regions, an outside option, and colleges that have no seats."""
    rng = np.random.default_rng(most_students)
    for seed in range(count):
        n, m = rng.integers(1, most_students + 1), rng.integers(1, most_colleges + 1)
        yield market_of(
            n,
            np.sort(rng.choice([0.3, 0.5, 0.6, 0.9], m))[::-1],
            rng.integers(0, 2 * n // m + 2, m),
            spread=rng.choice([0, 0.2, 1]),
            seed=seed,
            home_bonus=rng.choice([0, 0.5]),
            student_regions=rng.integers(-1, 2, n),
            college_regions=rng.integers(-1, 2, m),
            outside_option=rng.choice([0, 0, 0.5]),
        )


def as_lists(market):
    return [[[None if x != x else x for x in row] for row in t.tolist()] for t in market.tables()]


def stable_matchings(market):
    return list(enumeration.stable_matchings(*as_lists(market), market.capacities, settled=True))


def sizes(market, assignment):
    return np.bincount(np.add(assignment, 1), minlength=market.n_colleges + 1)[1:]


def test_gale_shapley_agrees_with_deferred_acceptance_on_the_tables():
    for market in random_markets(100, 60, 8):
        on_tables = solve(Market(*market.tables(), market.capacities), "gale-shapley", ties="order")
        for policy in ("gale-shapley", "college-proposing"):
            assert solve(market, policy).assignment.tolist() == on_tables.assignment.tolist()


def test_stability_and_waste_follow_their_definitions_for_any_matching():
    for market in random_markets(25, 4, 3):
        (u, v), seats = as_lists(market), market.capacities
        outside = market.values([-1] * market.n_students)[0]
        for assignment in product(range(-1, market.n_colleges), repeat=market.n_students):
            if not enumeration.valid(u, v, seats, assignment):
                assert not is_stable(market, assignment)
                continue
            blocking = enumeration.blocking(u, v, assignment, settled=True)
            assert blocking_pairs(market, assignment) == blocking
            free = np.flatnonzero(sizes(market, assignment) < seats)
            own = [u[i][j] if j >= 0 else outside[i] for i, j in enumerate(assignment)]
            wasted = [any((row[j] or 0) > own[i] for j in free) for i, row in enumerate(u)]
            assert waste(market, assignment) == sum(wasted)


def test_leximin_finds_the_optimum_of_tiny_markets_and_proves_it():
    for market in random_markets(60, 5, 3):
        best = max(leximin_tuple(market, each).tolist() for each in stable_matchings(market))
        result = solve(market, work_budget=2)
        assert leximin_tuple(market, result.assignment).tolist() == best
        assert (result.optimal, result.proven) == (True, len(best))


def test_more_work_never_makes_leximin_worse_or_unstable():
    improved = 0
    for market in random_markets(30, 200, 12):
        results = [
            solve(market, "gale-shapley"),
            *(solve(market, work_budget=n) for n in (0, 1, 3)),
        ]
        assert all(is_stable(market, result.assignment) for result in results)
        tuples = [leximin_tuple(market, result.assignment).tolist() for result in results]
        assert tuples == sorted(tuples)
        improved += tuples[1] < tuples[3]
    assert improved >= 5


def test_with_faint_tastes_leximin_starts_from_the_sizes_of_the_common_ranking():
    merit, reputation = np.linspace(1, 0.5, 300), np.linspace(0.85, 0.3, 8)
    ranked = Market.from_factors((merit, reputation), (merit, np.full(8, 1 / 50)), 50)
    market = market_of(300, reputation, 50, spread=0.05)
    expected = sizes(ranked, solve(ranked).assignment).tolist()
    assert sizes(market, solve(market, work_budget=0).assignment).tolist() == expected
    assert np.array_equal(solve(market).assignment, solve(market).assignment)


def test_min_fill_meets_the_floors_whenever_a_stable_matching_does():
    binding = 0
    for market in random_markets(150, 5, 3):
        floors = fill_floors(market.capacities, 0.5, market.n_students)
        stable = stable_matchings(market)
        found = tuple(solve(market, "min-fill").assignment.tolist())
        assert found in stable
        feasible = [each for each in stable if (sizes(market, each) >= floors).all()]
        free = tuple(solve(market, "gale-shapley").assignment.tolist())
        assert found in feasible or not feasible
        assert found == free or free not in feasible
        binding += found != free
    assert binding >= 10


def test_choices_follow_reputation_to_the_power_one_over_spread():
    reputation = np.array([0.8, 0.7, 0.6, 0.4])
    market = market_of(100_000, reputation, 100_000, spread=0.25, outside_option=0.5)
    shares = np.bincount(solve(market, "gale-shapley").assignment + 1) / 100_000
    weights = np.append(0.5, reputation) ** 4
    assert shares == pytest.approx(weights / weights.sum(), abs=0.005)


def test_tastes_are_independent_with_median_one_and_belong_to_the_pair():
    def tastes(reputation, seed=1):
        table = market_of(4000, reputation, 10, spread=0.3, seed=seed).tables()[0]
        return table / np.outer(np.linspace(1, 0.5, 4000), reputation)

    drawn = tastes(np.array([0.9, 0.5, 0.2]))
    assert np.median(drawn) == pytest.approx(1, abs=0.015)
    quartile = np.digitize(drawn, np.quantile(drawn, [0.25, 0.5, 0.75]))
    together = np.bincount(4 * quartile[:, 0] + quartile[:, 1]).reshape(4, 4)
    assert chi2_contingency(together).pvalue > 0.01
    assert tastes(np.array([0.1, 0.6, 0.8, 0.3]))[:, :3] == pytest.approx(drawn, rel=1e-4)
    assert np.isclose(tastes(np.array([0.9, 0.5, 0.2]), seed=2), drawn).mean() < 0.01


def test_the_home_bonus_and_the_outside_option_have_their_stated_values():
    regions = {"student_regions": [0, 1, -1], "college_regions": [0, 1, -1]}
    market = market_of(3, [0.8, 0.4, 0.6], 1, home_bonus=0.5, outside_option=0.5, **regions)
    expected = [[1.2, np.nan, 0.6], [0.6, 0.45, 0.45], [0.4, np.nan, 0.3]]
    np.testing.assert_allclose(market.tables()[0], expected, rtol=1e-6)
    assert market.values([0, -1, -1])[0] == pytest.approx([1.2, 0.375, 0.25])


@pytest.mark.parametrize(("students", "colleges"), [(3_000, 100), (12_000, 30)])
def test_a_college_that_nobody_wants_is_not_left_empty(students, colleges):
    reputation = np.append(np.linspace(0.85, 0.5, colleges - 1), 0.08)
    market = market_of(students, reputation, 3 * students // (2 * colleges), spread=0.11)
    found, floored = (solve(market, x, min_fill=0.05).assignment for x in ("leximin", "min-fill"))
    assert is_stable(market, found)
    assert leximin_tuple(market, found)[0] >= 0.95 * leximin_tuple(market, floored)[0] > 0


def test_a_large_market_is_solved_without_a_table_or_else_refused():
    def large():
        return market_of(20_000, np.linspace(0.85, 0.3, 600), 45, spread=0.2)

    def solve_and_measure():
        waste(large(), solve(large(), work_budget=1).assignment)

    solve_and_measure()  # compiles every kernel, which takes memory too
    tracemalloc.start()
    solve_and_measure()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 600 * 2  # a table of values alone takes eight bytes a cell
    with pytest.raises(InputError, match="needs a table of all 20,000 students"):
        solve(large(), algorithm="cp-sat")
    with pytest.raises(InputError, match="tastes of their own"):
        solve(large(), "nash-welfare")


def test_solvers_that_give_the_unplaced_0_refuse_an_outside_option():
    with pytest.raises(InputError, match="outside option"):
        solve(market_of(5, [0.8, 0.4], 3, outside_option=0.5), algorithm="cp-sat")


@pytest.mark.parametrize(
    ("tastes", "message"),
    [
        ({"spread": 2}, "spread must be"),
        ({"outside_option": np.nan}, "outside_option must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"home_bonus": 1}, "needs both"),
        ({"student_regions": [0]}, "one per student"),
    ],
)
def test_bad_tastes_are_refused(tastes, message):
    with pytest.raises(InputError, match=message):
        market_of(3, [0.8, 0.4], 2, **tastes)


def test_students_must_come_in_rank_order():
    with pytest.raises(InputError, match="rank order"):
        Market.from_factors(([1, 1], [1]), ([1, 2], [1]), tastes=Tastes(0.1))
