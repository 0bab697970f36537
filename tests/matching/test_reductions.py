"""The reductions of Narang, Biswas and Narahari (arXiv 2009.05823), scaled to whole numbers."""

from itertools import combinations

import numpy as np
import pytest

from simulation.matching import Market, solve
from tests.matching import enumeration


def college_values(u, v, enumerate_too=False):
    """What colleges get in the proven optimum, with the paper's capacities of n - m + 1."""
    seats = [len(u) - len(u[0]) + 1] * len(u[0])
    market = Market(u, v, seats)
    result = solve(market, algorithm="cp-sat")
    assert result.optimal
    if enumerate_too:
        best = enumeration.best_tuple(u, v, enumeration.stable_matchings(u, v, seats))
        assert enumeration.sorted_values(u, v, result.assignment) == best
    return market.values(result.assignment)[1].tolist()


def splits_evenly(numbers, parts):
    """The reduction from partition and from 3-partition: V[i][j] is the i-th number."""
    table = [[number] * parts for number in numbers]
    return college_values(table, table) == [sum(numbers) / parts] * parts


def subset_sum_as_printed(numbers, target, **options):
    """What the last college collects. Epsilon is 1, so the paper's 1 is `unit`."""
    k = len(numbers)
    unit = 3 * k * k
    u = [[j + 1 for j in range(k + 1)] for _ in range(2 * k)]
    v = [[i + 1] * (k + 1) for i in range(2 * k)]
    for i, number in enumerate(numbers):
        u[i][i] = u[i + k][i] = v[i][i] = target * unit
        v[i + k][i] = 2 * target * unit
        u[i][k], v[i][k] = (target - number) * unit + 1, number * unit
    return college_values(u, v, **options)[k] / unit


def packs_as_printed(weights, size, bins, **options):
    """Whether the dummy college gets the dummy student alone. Epsilon is 1."""
    n, scale = len(weights) + 1, 100
    unit = size * scale
    u = [[unit - weight * scale + 1] * bins + [2 * unit] for weight in weights]
    v = [[weight * scale] * bins + [n * unit] for weight in weights]
    dummy = college_values([*u, [0] * bins + [unit]], [*v, [0] * bins + [n * unit]], **options)[-1]
    return dummy == n * unit


def has_subset(numbers, target):
    sizes = range(len(numbers) + 1)
    return any(sum(part) == target for size in sizes for part in combinations(numbers, size))


def test_partition():
    rng, answers = np.random.default_rng(0), set()
    for _ in range(15):
        numbers = rng.integers(1, 40, 7).tolist()
        numbers[0] += sum(numbers) % 2
        answers.add(answer := has_subset(numbers, sum(numbers) // 2))
        assert splits_evenly(numbers, 2) == answer
    assert answers == {True, False}


@pytest.mark.parametrize(
    ("numbers", "answer"),
    [
        ([20, 23, 25, 30, 49, 45, 27, 30, 30, 40, 22, 19], True),
        ([4, 5, 6, 4, 4, 7, 5, 5, 5], True),
        ([4, 4, 4, 6, 6, 6], False),
        ([6, 6, 6, 6, 6, 6, 6, 9, 9], False),
    ],
)
def test_three_partition(numbers, answer):
    assert splits_evenly(numbers, len(numbers) // 3) == answer


@pytest.mark.parametrize(
    ("numbers", "target"), [([1, 2], 3), ([2, 2, 2], 4), ([2, 2, 2], 5), ([2, 3, 9], 10)]
)
def test_subset_sum_as_printed_where_it_works(numbers, target):
    assert (subset_sum_as_printed(numbers, target) == target) == has_subset(numbers, target)


def test_subset_sum_as_printed_misses_a_subset():
    assert has_subset([1, 1, 2], 3)
    assert subset_sum_as_printed([1, 1, 2], 3, enumerate_too=True) == 2


@pytest.mark.parametrize("numbers", [[1, 1, 2], [3, 5, 9]])
def test_subset_sum_by_way_of_partition(numbers):
    total = sum(numbers)
    for target in range(1, total + 1):
        padded = [*numbers, 2 * total - target, total + target]
        assert splits_evenly(padded, 2) == has_subset(numbers, target)


PACKINGS = [
    ([1, 1, 1, 1], 2, 2, True),
    ([1, 1, 1, 1, 1, 1], 2, 3, True),
    ([2, 2, 2], 3, 2, False),
    ([4, 4, 4, 4, 4], 10, 2, False),
    ([7, 7, 6, 5, 5], 10, 3, False),
]


@pytest.mark.parametrize(("weights", "size", "bins", "answer"), PACKINGS)
def test_bin_packing_as_printed_where_it_works(weights, size, bins, answer):
    assert packs_as_printed(weights, size, bins) == answer


def test_bin_packing_as_printed_misses_a_packing():
    assert not packs_as_printed([2, 1, 1], 2, 2, enumerate_too=True)


@pytest.mark.parametrize(
    ("weights", "size", "bins", "answer"), [*PACKINGS, ([2, 1, 1], 2, 2, True)]
)
def test_bin_packing_by_way_of_partition(weights, size, bins, answer):
    assert splits_evenly(weights + [1] * (size * bins - sum(weights)), bins) == answer
