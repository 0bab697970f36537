import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulation.errors import InputError
from simulation.matching import Market, blocking_pairs, is_stable, leximin_tuple, solve, waste
from tests.matching import enumeration
from tests.matching.markets import general_market, ranked_market


def any_assignment(rng, u, v, seats):
    while True:
        assignment = [rng.randrange(-1, len(seats)) if rng.random() < 0.8 else -1 for _ in u]
        if enumeration.valid(u, v, seats, assignment):
            return assignment


@pytest.mark.parametrize("ties", ["keep", "order"])
@pytest.mark.parametrize("make", [general_market, lambda rng: ranked_market(rng, 4, 3, False)])
def test_judging_a_matching_agrees_with_the_definitions(ties, make):
    rng = random.Random(0)
    for _ in range(400):
        u, v, seats = make(rng)
        market, assignment = Market(u, v, seats), any_assignment(rng, u, v, seats)
        expected = enumeration.blocking(u, v, assignment, ties == "order")
        assert blocking_pairs(market, assignment, ties) == expected
        assert is_stable(market, assignment, ties) == (not expected)
        values = enumeration.sorted_values(u, v, assignment)
        assert leximin_tuple(market, assignment).tolist() == values
        free = [j for j, count in enumerate(seats) if assignment.count(j) < count]
        wasted = sum(
            any(
                enumeration.acceptable(u, v, i, j) and u[i][j] > (u[i][own] if own >= 0 else 0)
                for j in free
            )
            for i, own in enumerate(assignment)
        )
        assert waste(market, assignment) == wasted


def test_sparse_rows_are_the_same_market_as_tables():
    rng = random.Random(1)
    for _ in range(300):
        u, v, seats = general_market(rng)
        cells = [(i, j) for i in range(len(u)) for j in range(len(seats)) if v[i][j] is not None]
        rng.shuffle(cells)
        columns = [[i for i, _ in cells], [j for _, j in cells]]
        columns += [[table[i][j] for i, j in cells] for table in (u, v)]
        sparse = Market.from_pairs(*columns, seats, shape=(len(u), len(seats)))
        dense = Market(u, v, seats)
        np.testing.assert_array_equal(sparse.tables(), dense.tables())
        found, expected = (solve(x, "gale-shapley", ties="order") for x in (sparse, dense))
        assert found.assignment.tolist() == expected.assignment.tolist()
        assert found.algorithm == expected.algorithm


def test_float_noise_is_not_a_preference():
    market = Market([[0.65, 0.6500000000000001], [0.3, 0.3]], [[0.1 + 0.2, 0.3], [0.3, 0.1 + 0.2]])
    assert blocking_pairs(market, [0, 1]) == blocking_pairs(market, [1, 0]) == []


def test_sums_are_exact():
    students, colleges = Market([[0.3], [0.3]], [[0.1], [0.2]]).values([0, 0])
    assert colleges[0] == students[0] == 0.3


@given(st.integers(0, 10**6), st.integers(-30, 30))
def test_the_unit_of_value_does_not_matter(seed, power):
    u, v, seats = ranked_market(random.Random(seed))
    scaled = Market(np.array(u) * 10.0**power, np.array(v) * 10.0**power, seats)
    assert solve(scaled).assignment.tolist() == solve(Market(u, v, seats)).assignment.tolist()


def test_large_whole_numbers_stay_apart():
    market = Market([[10**15 + 1, 10**15]], [[1, 1]])
    assert solve(market, "gale-shapley").assignment.tolist() == [0]
    assert waste(market, [1]) == 1


def test_sums_do_not_overflow():
    count = 300_000
    v = np.linspace(9e13, 8e13, count).reshape(-1, 1)
    assert Market(v, v).values(np.zeros(count))[1][0] == pytest.approx(v.sum())


def test_factors_keep_an_order_finer_than_their_rounding():
    merit, ones = [1, 1 + 1e-12], [1.0]
    result = solve(Market.from_factors((merit, ones), (merit, ones), 1))
    assert result.optimal and result.assignment.tolist() == [-1, 0]


def test_quotas_lower_capacities_and_leave_the_market_as_it_was():
    market = Market([[2, 1]] * 3, [[3, 3], [2, 2], [1, 1]], [3, 1])
    assert solve(market, "gale-shapley").assignment.tolist() == [0, 0, 0]
    assert solve(market.with_quotas([1, 9]), "gale-shapley").assignment.tolist() == [0, 1, -1]
    assert market.capacities.tolist() == [3, 1]


ONE = Market([[1, 0]], [[1, 1]], [0, 1])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Market([[1, -2]], [[1, 1]]), r"student_values\[0, 1\] is -2"),
        (lambda: Market([[1]], [[np.inf]]), r"college_values\[0, 0\] is inf"),
        (lambda: Market([[1, 2]], [[1], [2]]), "shape"),
        (lambda: Market([1, 2], [1, 2]), "a row per student"),
        (lambda: Market([["a"]], [[1]]), "array of numbers"),
        (lambda: Market([[]], [[]]), "at least one student and one college"),
        (lambda: Market([[1]], [[1]], [1.5]), r"capacities\[0\] is 1.5"),
        (lambda: Market([[1]], [[1]], [1, 1]), "one per college"),
        (lambda: Market([[1], [1]], [[1], [1]], student_order=[0, 0]), "each index"),
        (lambda: Market([[1e20, 1e-20]], [[1, 1]]), "too wide a range"),
        (lambda: Market([[1e13, 1.01, 1.02]], [[1, 1, 1]]), "1.01 and 1.02 would count as equal"),
        (lambda: Market.from_pairs([0, 0], [1, 1], [1, 1], [1, 1]), "rows 0 and 1 both"),
        (lambda: Market.from_pairs([0], [2], [1], [1], [1, 1]), "from 0 to 1"),
        (lambda: Market.from_factors(([1], [np.nan]), ([1], [1])), r"student_factors\[1\]\[0\]"),
        (lambda: solve(ONE, "leximn"), "Did you mean 'leximin'"),
        (lambda: solve(ONE, ties="coin"), "keep, order or lottery"),
        (lambda: solve(ONE, time_limit=-1), "0 or more seconds"),
        (lambda: blocking_pairs(ONE, [0]), "more students than seats"),
        (lambda: blocking_pairs(ONE, [1]), "unacceptable pair"),
        (lambda: leximin_tuple(ONE, [2]), "from -1 to 1"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


@pytest.mark.parametrize("ties", ["keep", "order", "lottery"])
def test_an_exact_tie_elsewhere_does_not_lose_the_order_of_close_factors(ties):
    market = Market.from_factors(([1] * 4, [1]), ([1, 1 + 1e-10, 0.5, 0.5], [1]), 1)
    for seed in range(5):
        assert solve(market, ties=ties, seed=seed).assignment.tolist() == [-1, 0, -1, -1]


def test_single_precision_keeps_its_decimals():
    values = np.array([[0.9, 0.4], [0.7, 0.3], [0.5, 0.2], [0.2, 0.1]], dtype=np.float32)
    assert solve(Market(values, values)).assignment.tolist() == [0, 0, 1, 1]
    neighbours = np.array([[0.1, np.nextafter(np.float32(0.1), np.float32(1))]], dtype=np.float32)
    assert np.diff(Market(neighbours, neighbours).tables()[0]).item() > 0


@pytest.mark.parametrize(
    "values", [np.ma.array([[2, 1]], mask=[[1, 0]]), pd.DataFrame([[pd.NA, 1]], dtype="Int64")]
)
def test_masked_and_missing_cells_are_unacceptable(values):
    assert solve(Market(values, [[1, 1]], np.inf)).assignment.tolist() == [1]


def test_tables_whose_labels_are_in_different_orders_are_refused():
    table = pd.DataFrame([[2, 1], [4, 3]], index=["a", "b"], columns=["X", "Y"])
    seats = pd.Series({"X": 1, "Y": 2})
    assert Market(table, table, seats).capacities.tolist() == [1, 2]
    for arguments in ((table[::-1], seats), (table[["Y", "X"]], seats), (table, seats[::-1])):
        with pytest.raises(InputError, match="another order"):
            Market(table, *arguments)


@pytest.mark.parametrize(
    ("students", "colleges", "message"),
    [
        (([1.4, 1.2], [1.04, 1.01]), ([2e8, 1e8], [1e8, 1e8]), "fewer than four digits"),
        (([1e200], [1e200]), ([1], [1]), "too extreme"),
    ],
)
def test_factors_that_the_grid_cannot_hold_are_refused(students, colleges, message):
    with pytest.raises(InputError, match=message):
        Market.from_factors(students, colleges, 1)
