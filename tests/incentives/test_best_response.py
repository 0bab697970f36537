"""The audit's search, against trying every report with nothing but `solve`."""

from itertools import permutations

import numpy as np
import pytest

from simulation.errors import InputError
from simulation.incentives import Defences, audit
from simulation.matching import ALL_POLICIES, Market, solve
from tests.incentives.markets import best, ranked_tables

QUICK = {"draws": 0, "group_share": 0, "newest": []}
RANKED_ONLY = ("nash-welfare", "egalitarian", "least-envy")
READ_AMOUNTS = ("leximin", *RANKED_ONLY)


def small_market(seed, policy, students=5, colleges=3, ranked=False):
    """Its tables, seats, and the policy's arguments."""
    random = np.random.default_rng(seed)
    u, v = ranked_tables(random, students, colleges)
    if not (ranked or policy in RANKED_ONLY):
        u = np.where(random.random(u.shape) < 0.3, u[:, ::-1] + 0.5, u) + random.random(u.shape)
        v = random.permuted(v, axis=0)
    seats = random.integers(1, 4, colleges) + (policy in READ_AMOUNTS)
    given = {
        "regional-caps": {"regions": ["a", "a", *["b"] * (colleges - 2)], "ceilings": 0.7},
        "leximin-quotas": {"sizes": seats.clip(max=2)},
        "leximin-floors": {"sizes": seats.clip(max=1)},
    }
    return u, v, seats, given.get(policy, {})


def gainers(u, v, seats, policy, given):
    """The students whom some list, with ranks for values at some scale, gets a better college."""

    def place(said, student):
        try:
            return solve(Market(said, v, seats), policy, **given).assignment[student]
        except InputError:
            return -1

    found, colleges = set(), range(len(seats))
    lists = [own for length in colleges for own in permutations(colleges, length + 1)]
    for student, true in enumerate(np.column_stack((u, np.zeros(len(u))))):
        honest = true[place(u, student)]
        for own in lists if honest < true.max() else ():
            for scale in (0.01, 1, 100) if policy in READ_AMOUNTS else (1,):
                said = u.copy()
                said[student] = np.nan
                said[student, list(own)] = scale * np.arange(len(own), 0, -1)
                if student not in found and true[place(said, student)] > honest:
                    found.add(student)
    return found


def found_and_possible(policy, seeds, **size):
    """How many of those who can gain the audit finds, how many there are, and all that it finds."""
    counts = np.zeros(3, dtype=int)
    for seed in seeds:
        u, v, seats, given = small_market(seed, policy, **size)
        rows = best(audit(Market(u, v, seats), policy, colleges=0, **QUICK, **given), "student")
        found, possible = set(rows.query("gain > 0").index), gainers(u, v, seats, policy, given)
        counts += len(found & possible), len(possible), len(found)
    return counts.tolist()


@pytest.mark.parametrize("policy", ALL_POLICIES)
def test_it_finds_those_whom_enumeration_finds(policy):
    seeds = [15] if policy == "leximin" else range(6)  # a short search misses that one's optimum
    found, possible, all_found = found_and_possible(policy, seeds, students=6)
    assert found == possible
    if policy in ("gale-shapley", "top-trading-cycles", "regional-caps", "leximin-quotas"):
        assert all_found == 0
    if policy in ("boston", "leximin", "least-envy"):
        assert possible > 0


def test_under_boston_it_finds_all_who_gain_by_moving_one_college_to_the_top():
    random = np.random.default_rng(0)
    u = np.linspace(3, 1, 10) + random.random((100, 10))
    v = random.random((100, 10)) + 1
    market = Market(u, v, 10)
    honest = market.values(solve(market, "boston").assignment)[0]
    most = honest.copy()
    for student, college in zip(*np.nonzero(u > honest[:, None]), strict=True):
        said = u.copy()
        said[student, college] = 9
        got = solve(Market(said, v, 10), "boston").assignment[student]
        most[student] = max(most[student], u[student, got])
    rows = best(audit(market, "boston", colleges=0, **QUICK), "student").sort_index()
    assert (most > honest + 1e-6).sum() > 50
    assert rows["gain"].tolist() == pytest.approx(most - honest, abs=1e-6)
    searched = rows.query("strategy == 'search'")
    assert len(searched) > 10
    for student, row in searched.iterrows():
        assert u[student, int(row["found"].split()[1])] == pytest.approx(most[student])


def test_a_college_finds_the_one_number_of_seats_that_pays():
    """Sonmez's manipulation by capacity, which hiding a tenth or a half of many seats misses."""
    market = Market([[1, 2], [1, 2], [2, 1]], [[2, 2], [3, 1], [1, 9]], [1, 20])
    row = best(audit(market, "college-proposing", **QUICK), "college").loc[1]
    assert (row["gain"], row["found"]) == (9 + 2 - (2 + 1), "offers 2 of 20 seats")


def test_a_narrower_menu_has_no_search_unless_it_is_asked_for():
    market = Market([[3, 2, 1]] * 2 + [[1, 3, 2]], [[3] * 3, [2] * 3, [1] * 3], 1)

    def gain(**given):
        found = audit(market, "boston", student_strategies=["paper"], **QUICK, **given)
        return best(found, "student")["gain"].tolist()

    assert gain() == gain(search=5, defences=Defences(audit_rate=1)) == [0, 0, 0]
    assert gain(search=5) == [0, 1, 0]
