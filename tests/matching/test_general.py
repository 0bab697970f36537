import random

import numpy as np
import pytest

from simulation.matching import Market, solve
from tests.matching import enumeration
from tests.matching.markets import general_market


def market_of(u, v, seats):
    return Market(np.array(u, dtype=float), np.array(v, dtype=float), seats)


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
    for trial in range(120):
        u, v, seats = general_market(rng, 6, 3, strict=trial % 4 == 0)
        result = solve(market_of(u, v, seats), algorithm=algorithm, ties=ties)
        assert result.optimal
        assert_truthful(u, v, seats, ties, result, optimum(u, v, seats, ties))
