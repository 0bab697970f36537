"""Leximin where students hand in short lists, against enumeration and on real lists."""

import numpy as np
import pandas as pd
import pytest

from simulation.matching import Programmes, is_stable, leximin_tuple, solve
from simulation.matching.leximin.quota_search import branch_and_bound
from simulation.matching.toolkit import market_of_lists
from tests.matching.test_bounds import assert_true_claims, best_under_all_quotas


def listed(lists, seats, worth=None, outside=0.0, owner=None, per_student=0.1):
    """Students in rank order. Unplaced, an applicant has `outside` times her last choice."""
    lengths, merit = np.array([len(own) for own in lists]), np.linspace(1, 0.5, len(lists))
    worth = worth or [0.9 ** np.arange(length) for length in lengths]
    return market_of_lists(
        merit,
        (np.append(0, lengths.cumsum()), np.concatenate(lists).astype(int), np.concatenate(worth)),
        (merit, np.full(len(seats), per_student)),
        np.array(seats),
        outside=np.array([outside * own[-1] if len(own) else 0 for own in worth]),
        spread=0.2,
        college_order=np.arange(len(seats)),
        programmes=None if owner is None else Programmes(owner),
    )


def random_lists(count, outside):
    """Some list nothing, and the last colleges are listed seldom and low."""
    rng = np.random.default_rng(5)
    for seed in range(count):
        liking = rng.gumbel(size=(14, 5)) - np.arange(5) * rng.uniform(0.3, 1.5)
        lists = [np.argsort(-row)[: rng.integers(0, 6)] for row in liking]
        worth = [-np.sort(-rng.uniform(0.3, 1, len(own))) for own in lists]
        owner = [0, 0, 1, 2, 3] if seed % 3 == 0 else None
        yield listed(lists, rng.integers(1, 7, 5), worth, outside, owner, rng.choice([0.02, 0.2]))


@pytest.mark.parametrize("outside", [0.0, 0.5])
def test_claims_hold_against_enumeration(monkeypatch, outside):
    searched = changed = 0
    for market in random_lists(80, outside):
        optimum = best_under_all_quotas(market)
        assert_true_claims(market, result := solve(market), optimum)
        assert result.optimal
        changed += (result.assignment != solve(market, "gale-shapley").assignment).any()
        with monkeypatch.context() as patch:
            patch.setattr(branch_and_bound, "_CELLS_PER_PASS", 0)  # as in a large market
            for budget in (0, 10):
                assert_true_claims(market, result := solve(market, work_budget=budget), optimum)
        searched += np.allclose(leximin_tuple(market, result.assignment), optimum)
    assert changed > 40
    assert searched > 50


def test_an_empty_college_is_filled_where_nobody_loses_her_seat():
    market = listed([[0, 1, 2, 3], [0], [1], [2]][::-1], [2, 2, 2, 2])
    assert solve(market).assignment.tolist() == [2, 1, 0, 3]


def test_a_college_that_is_too_dear_to_fill_is_proven_empty(monkeypatch):
    """Only the best student lists it, and all others would have to go before she did."""
    monkeypatch.setattr(branch_and_bound, "_CELLS_PER_PASS", 0)
    market = listed([[0, 1], [0], [0], [], [2, 3], [2, 3], [2, 3], [2, 3]], [3, 3, 4, 4])
    found = solve(market)
    assert found.assignment.tolist() == [0, 0, 0, -1, 2, 2, 3, 3]
    assert found.proven >= 2  # the student with no list, and the college


@pytest.mark.parametrize("region", ["los-lagos", "los-rios", "atacama"])
def test_on_real_lists_nobody_is_unseated_and_the_zeros_are_proven(real_data, region):
    """Chile's lists, under one lottery."""
    folder = real_data / "chile" / region
    seats = pd.read_csv(folder / "seats.csv", index_col="college")["seats"]
    choices = pd.read_csv(folder / "choices.csv").sort_values(["student", "rank"])
    columns = seats.index.get_indexer(choices["college"])
    lists = np.split(columns, choices.groupby("student").size().cumsum().to_numpy()[:-1])
    market = listed(lists, seats.to_numpy(), per_student=0.01)
    usual, found = solve(market, "gale-shapley"), solve(market)
    before, after = (leximin_tuple(market, each.assignment) for each in (usual, found))
    assert is_stable(market, found.assignment)
    assert ((found.assignment >= 0) == (usual.assignment >= 0)).all()
    assert after.tolist() >= before.tolist()
    assert found.proven >= (after == 0).sum()


def test_an_outside_value_lets_leximin_unseat_students():
    lists = [[0], [0, 1], [0], [0]]
    assert solve(listed(lists, [4, 3])).assignment.tolist() == [0, 0, 0, 0]
    assert solve(listed(lists, [4, 3], outside=0.5)).assignment.tolist() == [0, 1, -1, -1]
