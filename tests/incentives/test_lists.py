"""The exact method for cut and reordered lists, against enumeration."""

import numpy as np
import pytest

from simulation.incentives.lists import nearly_ranked_leximin
from simulation.incentives.reports import Reports
from simulation.incentives.strategies import named
from simulation.incentives.truth import Truth
from simulation.matching import Market, is_stable
from simulation.matching.leximin.ranked.exact import bounded_leximin_sizes
from simulation.matching.markets.problem import Problem
from tests.incentives.markets import exam_market, plain, ranked_tables, saying
from tests.matching import enumeration


def test_bounded_cuts_equal_enumeration():
    rng, feasible = np.random.default_rng(0), 0
    for _ in range(400):
        n, m = rng.integers(1, 10), rng.integers(1, 5)
        (u, v), seats = ranked_tables(rng, n, m), rng.integers(1, 6, m)
        least = rng.integers(0, n + 1, m) * (rng.random(m) < 0.3)
        most = np.where(rng.random(m) < 0.3, rng.integers(0, n + 1, m), n)
        allowed = [
            matching
            for matching in enumeration.block_matchings(n, seats)
            if all(least[j] <= sum(0 <= c <= j for c in matching) <= most[j] for j in range(m))
        ]
        ranked = Problem(Market(u, v, seats)).ranked
        sizes = bounded_leximin_sizes(ranked, least, most)
        assert (sizes is None) == (not allowed)
        if allowed:
            feasible += 1
            found = ranked.assignment(sizes).tolist()
            assert found in allowed
            assert enumeration.sorted_values(u, v, found) == enumeration.best_tuple(u, v, allowed)
    assert 100 < feasible < 400


def test_every_answer_on_cut_and_shuffled_lists_equals_enumeration():
    rng, answered, with_unplaced = np.random.default_rng(1), 0, 0
    for _ in range(700):
        n, m = rng.integers(1, 6), rng.integers(2, 4)
        (u, v), seats = ranked_tables(rng, n, m), rng.integers(0, 4, m)
        liars = np.flatnonzero(rng.random(n) < 0.5)
        said = u.copy()
        for liar in liars:
            if rng.random() < 0.3:
                said[liar] = rng.permutation(said[liar])
            said[liar, rng.integers(0, m + 1) :] = np.nan
            said[liar, rng.random(m) < 0.1] = np.nan
        rows, columns = rng.permutation(n), rng.permutation(m)  # nothing may rest on their order
        u, v, said = (table[rows][:, columns] for table in (u, v, said))
        seats, liars = seats[columns], np.argsort(rows)[liars]
        reports = Reports.truthful(Truth(Market(u, v, seats)))
        result = nearly_ranked_leximin(reports.playing(saying("student", said[liars]), liars))
        if result is None:
            continue
        answered += 1
        with_unplaced += (result.assignment[liars] < 0).any()
        said, v, found = plain(said), plain(v), tuple(result.assignment.tolist())
        stable = list(enumeration.stable_matchings(said, v, seats))
        assert found in stable
        assert enumeration.sorted_values(said, v, found) == enumeration.best_tuple(said, v, stable)
    assert answered > 300
    assert 100 < with_unplaced < answered


@pytest.mark.parametrize("name", ["cut-to-reach", "cut-to-first", "reach-first"])
@pytest.mark.parametrize("students", [60, 100])
def test_built_in_list_strategies_are_solved_exactly_for_a_crowd(name, students):
    truthful = Reports.truthful(Truth(exam_market(students)))
    reports = truthful.playing(named("student", name), np.arange(0, students, 2))
    result = nearly_ranked_leximin(reports)
    assert result.optimal
    assert is_stable(reports.market, result.assignment)
