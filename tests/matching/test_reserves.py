"""Reserved seats and programmes, against a plain implementation."""

import random
from dataclasses import replace

import numpy as np
import pytest

from simulation.errors import InputError
from simulation.matching import (
    Market,
    Programmes,
    Reserves,
    blocking_pairs,
    is_stable,
    leximin_tuple,
    seat_categories,
    solve,
    waste,
)
from simulation.matching.markets.seats.roster import split_all
from tests.matching import enumeration
from tests.matching import plain_reserves as plain


def reserves_of(case):
    seats = {c: [row[c] for row in case.seats] for c in case.seats[0] if c != "open"}
    return Reserves(seats, case.groups, case.rule, case.release, case.also)


def market_of(case):
    market = Market(case.u, case.v, [sum(row.values()) for row in case.seats])
    return market.with_reserves(reserves_of(case)).with_programmes(Programmes(case.owner))


def one_college(groups, open_seats=1, **settings):
    n = len(groups)
    market = Market(np.ones((n, 1)), np.arange(n, 0, -1)[:, None], open_seats + 1)
    return market.with_reserves(Reserves({"A": [1]}, groups, **settings))


@pytest.mark.parametrize(
    ("groups", "settings", "expected"),
    [
        (["A", None, "A"], {}, ["open", "", "A"]),
        (["A", None, "A"], {"rule": "minimum-guarantee"}, ["A", "open", ""]),
        ([None, None, None], {}, ["open", "", ""]),
        ([None, None, None], {"release": {"A": "open"}}, ["open", "open", ""]),
        (["A", None, None], {"release": {"A": "open"}}, ["open", "open", ""]),
        ([None, None, "A"], {"release": {"A": "open"}}, ["open", "", "A"]),
    ],
)
def test_each_rule_on_one_college(groups, settings, expected):
    assert solve(one_college(groups, **settings), "gale-shapley").categories.tolist() == expected


def test_gale_shapley_agrees_with_the_plain_one_for_any_priorities():
    reserves_mattered = 0
    for seed in range(3000):
        case = plain.random_case(seed)
        market = market_of(case)
        found = solve(market, "gale-shapley", ties="order")
        assignment, categories = plain.deferred_acceptance(case)
        assert (found.assignment.tolist(), found.categories.tolist()) == (assignment, categories), (
            seed
        )
        if seed % 3 == 0:
            assert is_stable(market, assignment, "order"), seed
            assert waste(market, assignment) == 0, seed
            assert seat_categories(market, assignment, "order").tolist() == categories
            unreserved = solve(market.with_reserves(None), "gale-shapley", ties="order")
            reserves_mattered += unreserved.assignment.tolist() != assignment
    assert reserves_mattered > 300


def test_the_stability_check_agrees_with_the_definition():
    verdicts = []
    for seed in range(250):
        case = plain.random_case(seed, students=6, programmes=2, release={})
        market, rng = market_of(case), random.Random(seed)
        for _ in range(12):
            assignment = [rng.choice([-1, *case.wishes(i)]) for i in range(len(case.u))]
            verdicts.append(plain.is_stable(case, assignment))
            assert is_stable(market, assignment, "order") == verdicts[-1], (seed, assignment)
    assert 0.2 < np.mean(verdicts) < 0.8


def test_only_a_seat_that_she_may_take_blocks():
    market = one_college([None, None, "A", "A"])
    assert blocking_pairs(market, [0, -1, 0, -1]) == []
    assert blocking_pairs(market, [0, -1, -1, 0]) == [(2, 0)]
    assert blocking_pairs(market.with_reserves(None), [0, -1, 0, -1]) == [(1, 0)]
    with pytest.raises(InputError, match="more students than seats that they may take"):
        blocking_pairs(market, [0, 0, -1, -1])


def test_the_roster_keeps_proportion_and_never_takes_a_seat_back():
    rng = np.random.default_rng(0)
    for whole in [[31, 26, 4, 20, 15, 3, 1], *rng.integers(0, 12, (60, 4)).tolist()]:
        seats, total = dict(zip(["open", *"ABCDEF"], whole, strict=False)), sum(whole)
        rows = split_all(np.tile(whole, (total + 1, 1)), np.arange(total + 1))
        assert rows.tolist() == [list(plain.roster(seats, q).values()) for q in range(total + 1)]
        assert (np.diff(rows, axis=0) >= 0).all()
        assert np.abs(rows - np.outer(np.arange(total + 1), whole) / max(total, 1)).max() < 1.5


def test_leximin_is_the_best_under_any_quotas_wherever_it_says_so():
    proven = gained = 0
    for seed in range(500):
        settings = {"rule": "over-and-above", "release": {}} if seed % 3 else {}
        case = plain.random_case(seed, 7, 3, 1, one_order=seed % 5 > 0, **settings)
        market = market_of(case)
        found = solve(market, "leximin", ties="order")
        values = plain.sorted_values(case, found.assignment)
        reachable = list(plain.under_every_quota(case))
        assert leximin_tuple(market, found.assignment).tolist() == values
        assert found.assignment.tolist() in reachable, seed
        assert is_stable(market, found.assignment, "order"), seed
        assert values >= plain.sorted_values(case, reachable[-1])
        if found.optimal:
            assert values == max(plain.sorted_values(case, other) for other in reachable), seed
        proven += found.optimal
        gained += values > plain.sorted_values(case, reachable[-1])
    assert 200 < proven < 500
    assert gained > 25


def test_leximin_with_programmes_alone_is_the_best_of_all_stable_matchings():
    for seed in range(80):
        case = plain.random_case(seed, 5, 3, 1, one_order=True)
        seats = [sum(row.values()) for row in case.seats]
        found = solve(market_of(case).with_reserves(None), "leximin")
        every = enumeration.stable_matchings(case.u, case.v, seats)
        assert found.optimal
        assert plain.sorted_values(case, found.assignment) == max(
            plain.sorted_values(case, other) for other in every
        )


@pytest.mark.parametrize("policy", ["leximin", "min-fill"])
def test_holding_seats_back_does_not_take_the_reserved_ones_first(policy):
    """The group comes last in the exam, so one cut-off for the college would shut it out."""
    merit = np.linspace(2, 1, 60)
    market = Market.from_factors((merit * 40, [1.1, 1]), (merit, [1, 1]), [60, 60])
    market = market.with_reserves(Reserves({"A": [20, 20]}, [None] * 40 + ["A"] * 20))
    found = solve(market, policy)
    first = found.categories[found.assignment == 0]
    assert 20 < len(first) < 40
    assert abs((first == "A").sum() - len(first) / 3) <= 1


def test_minimum_fill_keeps_to_the_roster_and_reaches_more_floors():
    helped = 0
    for seed in range(300):
        case = plain.random_case(seed, 9, 3, 1, one_order=seed % 2)
        market = market_of(case)
        floors = np.random.default_rng(seed).integers(0, 3, max(case.owner) + 1)
        found = solve(market, "min-fill", ties="order", floors=floors).assignment.tolist()
        reachable = list(plain.under_every_quota(case))

        def short(assignment, case=case, floors=floors):
            owners = [case.owner[j] for j in assignment if j >= 0]
            return sum(max(floor - owners.count(c), 0) for c, floor in enumerate(floors))

        assert found in reachable, seed
        assert short(found) <= short(reachable[-1])
        helped += short(found) < short(reachable[-1])
    assert helped > 8


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"groups": ["A", "Bee"]}, "student 1 is in the group 'Bee', but no such category"),
        ({"groups": ["A"]}, "Reserves.groups"),
        ({"seats": {"A": [2], "B": [1]}}, "college 0 reserves 3 seats, but has only 2"),
        ({"seats": {"A": [-1]}}, r"Reserves.seats\['A'\]"),
        ({"seats": {"open": [1]}}, "reserved categories only"),
        ({"rule": "minimum"}, "unknown rule"),
        ({"release": {"A": "C"}}, "release names 'C'"),
        ({"release": {"A": "B", "B": "A"}}, "in a circle"),
        ({"also": {"A": "B", "B": "A"}}, "cannot itself take a second"),
    ],
)
def test_bad_reserves_are_refused(change, message):
    good = Reserves({"A": [1], "B": [0]}, ["A", None])
    with pytest.raises(InputError, match=message):
        Market([[1], [1]], [[2], [1]], 2).with_reserves(replace(good, **change))


def test_a_solver_that_knows_no_reserves_refuses_them():
    market = one_college([None, "A"])
    for call in [("egalitarian",), ("leximin", "fast"), ("leximin", "cp-sat")]:
        with pytest.raises(InputError, match="knows nothing of programmes or reserved seats"):
            solve(market, *call)
