import heapq
import random

import numpy as np
import pytest
from matching.games import HospitalResident

from simulation.matching import Market, blocking_pairs, solve, waste
from tests.matching import enumeration
from tests.matching.markets import general_market

NAN = np.nan


def gale_shapley(market, **options):
    return solve(market, "gale-shapley", **options).assignment.tolist()


def peer_answer(u, v, seats):
    n, m = u.shape
    listed = u > 0
    students = {i: [j for j in np.argsort(-u[i]).tolist() if listed[i, j]] for i in range(n)}
    colleges = {j: [i for i in np.argsort(-v[:, j]).tolist() if listed[i, j]] for j in range(m)}
    students, colleges = ({k: x for k, x in side.items() if x} for side in (students, colleges))
    game = HospitalResident.create_from_dictionaries(
        students, colleges, {j: seats[j] for j in colleges}
    )
    assignment = [-1] * n
    for college, admitted in game.solve(optimal="resident").items():
        for student in admitted:
            assignment[student.name] = college.name
    return assignment


def test_equals_the_matching_package_on_strict_markets():
    rng = np.random.default_rng(0)
    for _ in range(200):
        n, m = rng.integers(2, 30), rng.integers(2, 7)
        u, v = rng.random((2, n, m))
        u[:, 1:][rng.random((n, m - 1)) < 0.3] = 0
        seats = rng.integers(1, 8, m).tolist()
        result = solve(Market(u, v, seats), "gale-shapley")
        assert result.optimal
        assert result.assignment.tolist() == peer_answer(u, v, seats)


def test_gives_every_student_her_best_stable_college():
    rng = random.Random(1)
    for _ in range(400):
        u, v, seats = general_market(rng)

        def worth(assignment, u=u):
            return [(u[i][j], -j) if j >= 0 else (0, 0) for i, j in enumerate(assignment)]

        stable = [worth(a) for a in enumeration.stable_matchings(u, v, seats, settled=True)]
        found = gale_shapley(Market(u, v, seats), ties="order")
        assert worth(found) == [max(options) for options in zip(*stable, strict=True)]


def test_with_ties_kept_it_claims_optimality_only_where_no_stable_matching_helps_a_student():
    rng, claims = random.Random(2), []
    for _ in range(1500):
        u, v, seats = general_market(rng)
        result = solve(Market(u, v, seats), "gale-shapley")
        claims.append(result.optimal)
        for other in enumeration.stable_matchings(u, v, seats) if result.optimal else ():
            for row, own, j in zip(u, result.assignment, other, strict=True):
                assert j < 0 or (own >= 0 and row[j] <= row[own])
    assert 300 < sum(claims) < 1200


def test_a_tie_that_decides_nothing_leaves_the_claim():
    assert solve(Market([[3, 1, 1], [1, 3, 1]], np.ones((2, 3)), 1), "gale-shapley").optimal


def test_400_by_400_with_complete_lists():
    u, v = np.random.default_rng(2).random((2, 400, 400))
    found = np.array(gale_shapley(Market(u, v, 1)))
    assert sorted(found) == list(range(400))
    own, held = u[np.arange(400), found], v[np.argsort(found), np.arange(400)]
    assert not ((u > own[:, None]) & (v > held)).any()


def test_8_students_for_6_seats_with_two_choices_each():
    choices = [(0, 1), (0, 1), (0, 2), (0, 1), (1, 2), (1, 0), (2, 0), (2, 1)]
    u = np.zeros((8, 3))
    for student, pair in enumerate(choices):
        u[student, pair] = 2, 1
    v = np.tile(np.arange(8, 0, -1)[:, None], 3)
    assert gale_shapley(Market(u, v, 2)) == [0, 0, 2, 1, 1, -1, 2, -1]


@pytest.mark.parametrize("policy", ["gale-shapley", "leximin"])
@pytest.mark.parametrize("unlisted", [0, NAN])
def test_a_college_values_a_student_who_did_not_list_it(policy, unlisted):
    market = Market([[unlisted, 1], [2, 1]], [[9, 1], [1, 2]], 1)
    assert solve(market, policy).assignment.tolist() == [1, 0]


def test_colleges_indifferent_among_all_students():
    market = Market([[2, 1]] * 4, np.ones((4, 2)), [2, 1])
    kept = solve(market, "gale-shapley")
    assert kept.assignment.tolist() == gale_shapley(market, ties="order") == [0, 0, 1, -1]
    assert not kept.optimal
    draws = [gale_shapley(market, ties="lottery", seed=seed) for seed in range(40)]
    assert {draw.index(-1) for draw in draws} == {0, 1, 2, 3}
    assert draws[7] == gale_shapley(market, ties="lottery", seed=7)
    assert all(sorted(draw) == [-1, 0, 0, 1] and not blocking_pairs(market, draw) for draw in draws)


def test_a_chain_of_displacements_comes_back_to_its_first_college():
    # Student 3 takes college 0 from 0, who takes 1 from 1, who takes 2 from 2, who takes 0 from 3.
    u = [[2, 1, 0], [0, 2, 1], [1, 0, 2], [2, 0, 0]]
    v = [[1, 2, 0], [0, 1, 2], [3, 0, 1], [2, 0, 0]]
    assert gale_shapley(Market(u, v, 1)) == [1, 2, 0, -1]


@pytest.mark.parametrize("policy", ["gale-shapley", "leximin"])
def test_a_college_that_nobody_lists(policy):
    market = Market([[2, 0, 1], [1, NAN, 2]], [[1, 5, 2], [2, 5, 1]], 1)
    assignment = solve(market, policy).assignment
    assert 1 not in assignment and -1 not in assignment and waste(market, assignment) == 0


def test_long_lists_with_ties():
    rng = np.random.default_rng(3)
    u = rng.integers(1, 20, (30, 300))
    assert gale_shapley(Market(u, rng.random(u.shape))) == u.argmax(axis=1).tolist()


def one_proposal_at_a_time(u, v, seats):
    """Ties go to the earlier row or column."""
    lists = [sorted(np.flatnonzero(row), key=lambda j, row=row: -row[j])[::-1] for row in u]
    held, free = [[] for _ in seats], list(range(len(u)))
    while free:
        student = free.pop()
        if lists[student]:
            college = lists[student].pop()
            heapq.heappush(held[college], (v[student, college], -student))
            if len(held[college]) > seats[college]:
                free.append(-heapq.heappop(held[college])[1])
    places = {-student: college for college, own in enumerate(held) for _, student in own}
    return [places.get(student, -1) for student in range(len(u))]


@pytest.mark.parametrize("levels", [4, 10**12])
def test_a_large_market_in_any_form_and_order_of_rows(levels):
    rng = np.random.default_rng(levels)
    u, v = rng.integers(1, levels, (2, 5000, 30))
    u[rng.random(u.shape) < 0.2] = 0
    seats = rng.integers(0, 300, 30) * (np.arange(30) > 0)
    expected = one_proposal_at_a_time(u, v, seats)
    cells = np.arange(u.size).reshape(u.shape)
    markets = [Market(u, v, seats)]
    for order in (rng.permuted(cells, axis=1).ravel(), rng.permutation(u.size)):
        pairs = *np.divmod(order, 30), u.flat[order], v.flat[order]
        markets.append(Market.from_pairs(*pairs, seats))
    for market in markets:
        result = solve(market, "gale-shapley")
        assert result.assignment.tolist() == expected
        assert result.optimal == (levels > 4)


@pytest.mark.parametrize("second", [2, 3])
def test_one_students_tie_in_a_large_market_is_noticed(second):
    u = np.tile([3.0, 2.0, 1.0], (40_000, 1))
    u[0], u[-1, 1] = [1, 2, 3], second
    assert solve(Market(u, np.ones_like(u)), "gale-shapley").optimal == (second == 2)
