import math
import random

import numpy as np
import pytest

from simulation.errors import InputError
from simulation.matching import Market, approximation_factor, measure
from simulation.matching.checks import measures
from tests.matching import enumeration
from tests.matching.envy import envies, judged_bundles
from tests.matching.markets import general_market

TABLE = [[100, 10], [99, 9], [20, 4], [19, 3]]


@pytest.mark.parametrize(
    ("at_first", "envy"),
    [
        (4, (0, 26, 26)),
        (3, (16, 20, 36)),
        (2, (32, 12, 44)),
        (1, (122, 38, 160)),
        (0, (0, 238, 238)),
    ],
)
def test_the_corrected_envy_table(at_first, envy):
    found = measure(Market(TABLE, TABLE), [0] * at_first + [1] * (4 - at_first))
    assert (found.student_envy, found.college_envy, found.total_envy) == envy


@pytest.mark.parametrize("cells_at_once", [2, 1000])
def test_equals_the_definitions(cells_at_once, monkeypatch):
    monkeypatch.setattr(measures, "_CELLS_AT_ONCE", cells_at_once)
    rng, seen = random.Random(cells_at_once), set()
    for _ in range(600):
        u, v, seats = general_market(rng, 7, 3)
        assignment = [-1] * len(u)
        for i in range(len(u)):
            j = rng.randrange(len(seats))
            if enumeration.acceptable(u, v, i, j) and assignment.count(j) < seats[j]:
                assignment[i] = j
        found = measure(Market(u, v, seats), assignment)
        assert (found.student_envy, found.college_envy) == envies(u, v, seats, assignment)
        judged = [
            (own, bundle)
            for own, bundles in judged_bundles(u, v, seats, assignment)
            for bundle in bundles
            if bundle
        ]
        assert found.ef1 == all(own >= sum(bundle) - max(bundle) for own, bundle in judged)
        assert found.efx == all(own >= sum(bundle) - min(bundle) for own, bundle in judged)
        values = enumeration.sorted_values(u, v, assignment)
        assert found.total_welfare == sum(values) == found.student_welfare + found.college_welfare
        assert found.nash_welfare == pytest.approx(math.prod(values) ** (1 / len(values)))
        assert found.agents_at_zero == values.count(0)
        seen.add((found.ef1, found.efx))
    assert seen == {(True, True), (True, False), (False, False)}


def test_welfare_and_waste_with_an_empty_college():
    found = measure(Market([[8, 9], [2, 1]], [[3, 1], [1, 2]]), [0, 0])
    assert (found.student_welfare, found.college_welfare, found.waste) == (10, 4, 1)
    assert (found.nash_welfare, found.positive_nash_welfare) == (0, pytest.approx(4))


def test_a_small_college_may_value_a_large_intake_past_64_bits():
    ones = np.ones(1001)
    market = Market.from_factors((ones, [2, 1]), (ones, [0.001, 3]), [1000, 1])
    assert measure(market, [0] * 1000 + [1]).college_envy == 2997


def test_approximation_factor():
    market, optimum = Market(TABLE, TABLE), [0, 1, 1, 1]  # 3, 4, 9, 16, 100, 100
    assert approximation_factor(market, optimum, optimum) == 1
    assert approximation_factor(market, [0, 0, 1, 1], optimum) == 16 / 99  # 3, 4, 7, 99, 100, 199
    assert approximation_factor(market, [0, 0, 0, 0], optimum) == 0
    assert approximation_factor(market, [-1] * 4, [-1] * 4) == 1


@pytest.mark.parametrize(
    ("assignment", "cause"), [([0, 0], "than seats"), ([1, 0], "unacceptable")]
)
def test_refuses_an_invalid_matching(assignment, cause):
    with pytest.raises(InputError, match=cause):
        measure(Market([[1, 0], [1, 1]], [[1, 1], [1, 1]], 1), assignment)
