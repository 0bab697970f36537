"""Floors at a price, against enumeration, and floors that are out of reach."""

import random

import numpy as np
import pytest

from simulation import InputError
from simulation.matching import Market, is_stable, solve
from simulation.matching.deferred_acceptance import chains
from simulation.matching.deferred_acceptance.quotas import Seater
from simulation.matching.markets.problem import Problem
from tests.matching import enumeration
from tests.matching import plain_reserves as plain
from tests.matching.test_planned import drawn, tables
from tests.matching.test_programmes import nested_case
from tests.matching.test_reserves import market_of, reserves_of

WITH_FLOORS = ["min-fill", "extended-seats"]


def of_lists(lists, seats):
    return Market(*tables(lists, [range(len(lists))] * len(seats)), seats)


def sizes(assignment, owner):
    return [sum(j >= 0 and owner[j] == c for j in assignment) for c in range(max(owner) + 1)]


def gain_and_loss(assignment, free, floors, owner):
    met = [sum(map(min, sizes(x, owner), floors)) for x in (assignment, free)]
    return met[0] - met[1], list(assignment).count(-1) - list(free).count(-1)


def keeps_floors(assignment, free, floors, owner):
    each = zip(sizes(assignment, owner), sizes(free, owner), floors, strict=True)
    return all(now >= min(before, floor) for now, before, floor in each)


def judge(market, matchings, free, floors, owner, price):
    """Whether any stable matching is worth its price, and whether the one found is the best."""

    def merit(assignment):
        gain, loss = gain_and_loss(assignment, free, floors, owner)
        return price * gain - loss, gain

    found = solve(market, "min-fill", ties="order", floors=floors, max_loss=price).assignment
    assert tuple(found) in matchings and keeps_floors(found, free, floors, owner)
    assert merit(found) >= (0, 0)
    best = max(merit(x) for x in matchings if keeps_floors(x, free, floors, owner))
    return best > (0, 0), merit(found) == best


def crowded(seed):
    """Short lists that favour the first colleges, with floors at the others."""
    rng = random.Random(seed)
    n, m = rng.randint(5, 8), rng.randint(3, 4)
    order = [sorted(range(m), key=lambda j: j + 3 * rng.random()) for _ in range(n)]
    lists = [own[: rng.randint(1, 3)] for own in order]
    priorities = [rng.sample(range(n), n) for _ in range(m)]
    floors = [0, *(rng.randint(0, 2) for _ in range(m - 2)), 2][:m]
    return *tables(lists, priorities), [rng.randint(2, 5) for _ in range(m)], floors


def test_the_search_nearly_always_finds_the_best_that_enumeration_does():
    verdicts = []
    for seed in range(150):
        u, v, seats, floors = crowded(seed)
        if sum(floors) > len(u):
            continue
        matchings = set(enumeration.stable_matchings(u, v, seats, settled=True))
        free = max(matchings, key=lambda x: sum(u[i][j] for i, j in enumerate(x) if j >= 0))
        market, owner = Market(u, v, seats), range(len(seats))
        verdicts += [judge(market, matchings, free, floors, owner, x) for x in (0, 0.5, 1, 2)]
    possible = [best for worth_it, best in verdicts if worth_it]
    assert len(possible) > 300 and np.mean(possible) >= 0.99


def test_it_does_so_with_programmes_and_reserves_too():
    verdicts = []
    for seed in range(400):
        case = plain.random_case(seed, students=10, programmes=3, most=1, one_order=seed % 3 == 0)
        seats = np.bincount(case.owner, [sum(x.values()) for x in case.seats]).astype(int)
        floors, free = np.minimum(seats, 2).tolist(), plain.deferred_acceptance(case)[0]
        if all(np.greater_equal(sizes(free, case.owner), floors)):
            continue
        matchings = set(map(tuple, plain.under_every_quota(case)))
        verdicts += [judge(market_of(case), matchings, free, floors, case.owner, x) for x in (0, 2)]
    possible = [best for worth_it, best in verdicts if worth_it]
    assert len(possible) > 10 and np.mean(possible) >= 0.95


@pytest.mark.parametrize("tastes", [False, True])
def test_chains_end_where_deferred_acceptance_does_and_can_be_undone(tastes):
    moved = 0
    for seed in range(40):
        if tastes:
            market, case = nested_case(seed, students=30, colleges=5)
            market = market.with_reserves(reserves_of(case))
        else:
            case = plain.random_case(seed, students=20)
            market = market_of(case)
        seater, rng = Seater(Problem(market, "order")), random.Random(seed)
        choices, floors = chains.choices_of(seater), np.zeros(max(case.owner) + 1, dtype=np.int64)
        board = chains.lay_out(choices, seater.free, floors)
        before = board.pool.copy()
        for _ in range(6):
            with np.errstate(over="ignore"):  # the routine runs uncompiled here, and keys wrap
                moved += chains.hold_back(choices, board, rng.randrange(len(case.seats))) >= 0
            offered = [plain.roster(*pair) for pair in zip(case.seats, board.quotas, strict=True)]
            place = [chains.column_of(board, student) for student in range(len(case.u))]
            assert place == plain.deferred_acceptance(case, offered)[0], seed
        chains.undo(board, 0)
        assert board.pool.tolist() == before.tolist()
        assert board.quotas.tolist() == market.capacities.tolist()
    assert moved > 100


@pytest.mark.parametrize("policy", [*WITH_FLOORS, "leximin-floors"])
def test_every_rule_with_a_floor_keeps_to_its_price_in_every_form_of_market(policy):
    bound = 0
    for seed in range(24):
        if seed % 3:
            market, case = nested_case(seed)
            market = market.with_reserves(reserves_of(case)) if seed % 2 else market
            owner = case.owner
        else:
            lists, priorities, _, seats = drawn(seed, students=12)
            market, owner = Market(*tables(lists, priorities), seats), range(len(seats))
        planned = np.minimum(market.capacities, 2)
        floors = np.bincount(owner, planned).astype(int)
        given = {"sizes": planned} if policy == "leximin-floors" else {"floors": floors}
        if floors.sum() > market.n_students:  # they would shrink
            continue
        free = solve(market, "gale-shapley").assignment
        for price in (0, 1):
            found = solve(market, policy, max_loss=price, **given).assignment
            gain, loss = gain_and_loss(found, free, floors, owner)
            assert 0 <= loss <= price * gain and is_stable(market, found), seed
            bound += gain > 0
    assert bound > 5


@pytest.mark.parametrize(
    ("price", "placed"), [(0, [6, 1]), (1.9, [6, 1]), (2, [3, 2]), (None, [3, 2])]
)
def test_a_chain_is_started_only_if_it_is_worth_the_price_by_itself(price, placed):
    """The last student moves for nothing, and that does not pay for the two before her."""
    market = of_lists([[0], [0], [0], [0, 1], [0], [0], [0, 1]], [7, 7])
    found = solve(market, "min-fill", floors=[0, 2], max_loss=price)
    assert sizes(found.assignment, [0, 1]) == placed and not found.optimal


@pytest.mark.parametrize("policy", WITH_FLOORS)
def test_a_price_changes_nothing_where_the_floors_unseat_nobody(policy):
    for seed in range(40):
        lists, priorities, floors, seats = drawn(seed, complete=True)
        if sum(floors) <= len(lists) <= sum(seats):
            market = Market(*tables(lists, priorities), seats)
            priced, plain_rule = (
                solve(market, policy, floors=floors, max_loss=x) for x in (0, None)
            )
            assert priced.assignment.tolist() == plain_rule.assignment.tolist()


@pytest.mark.parametrize("policy", WITH_FLOORS)
def test_a_floor_that_one_student_cannot_meet_unseats_nobody(policy):
    market = of_lists([[0, 1] if i == 150 else [0] for i in range(1000)], [1000, 10])
    assert solve(market, policy, floors=[0, 2]).assignment.tolist() == [0] * 1000


@pytest.mark.parametrize("policy", WITH_FLOORS)
def test_a_floor_within_reach_is_kept_when_another_is_given_up(policy):
    market = of_lists([[0], [0, 2], [0], [0], [0, 1]], [5, 5, 5])
    found = solve(market, policy, floors=[0, 1, 3])
    assert found.assignment.tolist() == [0, 0, 0, 0, 1] and not found.optimal


def test_extended_seats_are_optimal_only_if_no_seat_is_held_back_and_no_floor_missed():
    market = of_lists([[0, 1], [0, 1], [1]], [3, 3])
    claims = [solve(market, "extended-seats", floors=[0, x]).optimal for x in (1, 2)]
    assert claims == [True, False]
    assert not solve(of_lists([[0], [], []], [3, 3]), "extended-seats", floors=[0, 1]).optimal


@pytest.mark.parametrize("price", [-1, float("nan"), float("inf")])
def test_a_price_must_be_a_number_of_students(price):
    with pytest.raises(InputError, match="max_loss` must be 0 or more"):
        solve(of_lists([[0]], [1]), "min-fill", max_loss=price)


def test_a_price_keeps_extended_seats_from_unseating_those_who_could_fill_no_floor():
    """Those who list the second college are at the top, and the method turns away the last."""
    market = of_lists([[0, 1]] * 10 + [[0]] * 90, [100, 10])
    published, priced = (
        solve(market, "extended-seats", floors=[0, 10], max_loss=price) for price in (None, 1)
    )
    assert published.assignment.tolist() == [0] * 90 + [-1] * 10 and not published.optimal
    assert priced.assignment.tolist() == [0] * 100
