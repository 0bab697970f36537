"""Each correction in docs/paper.md, on its example. The envy table is in test_measures.py."""

from math import comb

import numpy as np
import pytest

from simulation.errors import InputError
from simulation.matching import Market, is_stable, measure, solve
from simulation.matching.leximin.paper.blocks import Blocks
from simulation.matching.markets.problem import Problem
from tests.matching import enumeration


def sizes(assignment, m):
    return [list(assignment).count(j) for j in range(m)]


def optimum(u, v):
    stable = enumeration.stable_matchings(u, v, [len(u)] * len(u[0]))
    return list(max(stable, key=lambda assignment: enumeration.sorted_values(u, v, assignment)))


def solved(u, v, algorithm):
    return solve(Market(u, v), algorithm=algorithm).assignment.tolist()


def staircase(n, m):
    return [[n + m - 1 - i - j for j in range(m)] for i in range(n)]


def test_count_of_stable_matchings():
    for n, m in (3, 3), (5, 3), (4, 4):
        table = staircase(n, m)
        placing_all = [
            x for x in enumeration.stable_matchings(table, table, [n] * m) if -1 not in x
        ]
        assert len(placing_all) == comb(n + m - 1, m - 1) != comb(n + 1, m - 1)
        assert sum(len(set(x)) == m for x in placing_all) == comb(n - 1, m - 1)


def test_an_optimum_may_leave_a_college_empty():
    u, v = [[2, 1], [2, 1]], [[2, 1], [1, 0]]
    assert optimum(u, v) == [0, 0] == solved(u, v, "auto") == solved(u, v, "fast-const")


def test_demote_passes_down_the_last_student_of_each_college():
    table = staircase(5, 3)
    blocks = Blocks(Problem(Market(table, table, 2)).ranked)
    assert np.diff(blocks.cuts).tolist() == [2, 2, 1]
    blocks.demote(up=0, down=2)
    assert np.diff(blocks.cuts).tolist() == [1, 2, 2]
    assert [7 * value / blocks.values[0] for value in blocks.values] == [7, 5 + 4, 2 + 1]


@pytest.mark.parametrize(
    ("table", "best"),
    [
        ([[12, 5], [9, 4], [6, 3], [3, 1]], [2, 2]),
        ([[12, 5], [7, 4], [6, 3], [3, 1]], [1, 3]),
        (staircase(7, 3), [2, 2, 3]),
    ],
)
def test_fast_settles_a_tie_either_way(table, best):
    assert sizes(optimum(table, table), len(best)) == best
    assert sizes(solved(table, table, "fast"), len(best)) == best


def test_fast_gen_must_run_with_two_colleges():
    u, v = [[7, 3], [3, 2], [6, 5]], [[8, 7], [3, 2], [1, 1]]
    assert np.diff(Blocks(Problem(Market(u, v)).ranked).cuts).tolist() == [2, 1]
    assert solved(u, v, "fast-gen") == optimum(u, v) == [0, 1, 1]


def test_fast_gen_can_accept_a_move_that_rules_out_the_optimum():
    u = [[40, 32, 16], [24, 12, 8], [40, 16, 8], [40, 32, 24]]
    v = [[23, 18, 17], [19, 13, 14], [11, 9, 11], [6, 8, 8]]
    assert sizes(solved(u, v, "fast-gen"), 3) == [1, 1, 2]
    assert sizes(optimum(u, v), 3) == [1, 2, 1]


def test_fast_gen_with_capacities_drains_the_top_college_first():
    u, v = [[99, 98, 97]] * 5, [[5 - i, 50 - 10 * i, 5 - i] for i in range(5)]
    stable = enumeration.block_matchings(5, [2, 2, 2])
    assert sizes(max(stable, key=lambda x: enumeration.sorted_values(u, v, x)), 3) == [2, 1, 2]
    assert sizes(solve(Market(u, v, 2), algorithm="fast-gen").assignment, 3) == [1, 2, 2]


def test_fast_const_lets_a_college_that_gave_take_a_better_student():
    u, v = [[9, 8], [8, 9]], [[2, 5], [5, 1]]
    assert solved(u, v, "fast-const") == optimum(u, v) == [1, 0]


def test_fast_const_lets_the_poorer_college_give_a_student_worth_nothing():
    u, v = [[1, 2], [5, 3]], [[1, 2], [0, 1]]
    assert solved(u, v, "fast-const") == optimum(u, v) == [1, 1]


def test_a_stable_matching_of_the_envy_example_is_ef1():
    table = [[100, 10], [99, 9], [20, 4], [19, 3]]
    market, assignment = Market(table, table), [0, 1, 1, 1]
    assert is_stable(market, assignment) and measure(market, assignment).ef1
    assert optimum(table, table) == assignment
    assert solve(market, "least-envy").assignment.tolist() == [0, 0, 0, 0]


def test_the_colleges_misreport_is_not_ranked():
    u, v = [[2, 1]] * 3, np.array([[3.0, 3], [2, 2], [1, 1]])
    v[:2, 1] /= 6  # the lemma's p is 2, its gamma 1 and its alpha 6
    with pytest.raises(InputError, match="colleges do not share one strict order"):
        solve(Market(u, v), algorithm="ranked")
