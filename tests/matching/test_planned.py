"""The rules whose quotas or floors are fixed beforehand, and what they guarantee."""

import random
from itertools import permutations

import numpy as np
import pytest

from simulation import InputError
from simulation.matching import (
    Market,
    Programmes,
    Reserves,
    Tastes,
    is_stable,
    planned_sizes,
    solve,
    waste,
)
from tests.matching import enumeration
from tests.matching.markets import ranked_market
from tests.matching.plain_extended import extended_seats


def drawn(seed, students=7, colleges=4, complete=False):
    rng = random.Random(seed)
    n, m = rng.randint(2, students), rng.randint(2, colleges)
    lists = [rng.sample(range(m), m if complete else rng.randint(1, m)) for _ in range(n)]
    priorities = [rng.sample(range(n), n) for _ in range(m)]
    seats = [rng.randint(1, 4) for _ in range(m)]
    return lists, priorities, [rng.randint(0, min(x, 2)) for x in seats], seats


def tables(lists, priorities):
    m, n = len(priorities), len(lists)
    u = [[m - own.index(j) if j in own else 0 for j in range(m)] for own in lists]
    return u, [[n - order.index(i) for order in priorities] for i in range(n)]


def enrolled(matching, colleges):
    return np.bincount(matching.assignment + 1, minlength=colleges + 1)[1:]


def within_reach(lists, priorities, floors):
    """The floors, cut to what each college gets when all are held to theirs."""
    place = extended_seats(lists, priorities, floors, floors)
    return [place.count(college) for college in range(len(floors))]


def test_extended_seats_equals_the_algorithm_as_published():
    constrained = 0
    for seed in range(250):
        lists, priorities, floors, seats = drawn(seed, students=10)
        floors = within_reach(lists, priorities, floors)
        market = Market(*tables(lists, priorities), seats)
        found = solve(market, "extended-seats", floors=floors).assignment.tolist()
        assert found == extended_seats(lists, priorities, floors, seats), seed
        assert not enumeration.blocking(*tables(lists, priorities), found)
        constrained += found != solve(market, "gale-shapley").assignment.tolist()
    assert constrained > 30


def test_with_complete_lists_floors_are_met_and_everyone_is_placed():
    tried = 0
    for seed in range(150):
        lists, priorities, floors, seats = drawn(seed, complete=True)
        if sum(floors) <= len(lists) <= sum(seats):
            found = solve(
                Market(*tables(lists, priorities), seats), "extended-seats", floors=floors
            )
            assert (enrolled(found, len(seats)) >= floors).all()
            assert (found.assignment >= 0).all()
            tried += 1
    assert tried > 50


def profitable_lies(seed, rule, reserve_rule=None, spare=False):
    """Every list that any student could hand in, in every group that she could claim.

    With `spare`, lists are complete and the floors can be met without any one student.
    """
    lists, priorities, floors, seats = drawn(seed, students=4, colleges=3, complete=spare)
    while spare and sum(floors) >= len(lists):
        floors[floors.index(max(floors))] -= 1
    rng, m, found = random.Random(seed), len(seats), 0
    groups = [rng.choice(["A", None]) for _ in lists]
    reserved = {"A": [rng.randint(0, x) for x in seats]}

    def place(student, own, group):
        told = [own if i == student else x for i, x in enumerate(lists)]
        market = Market(*tables(told, priorities), seats)
        if reserve_rule:
            claimed = [group if i == student else x for i, x in enumerate(groups)]
            market = market.with_reserves(Reserves(reserved, claimed, reserve_rule))
        college = rule(market, floors).assignment[student]
        assert college in [*own, -1]
        return [*lists[student], college].index(college) if college >= 0 else len(lists[student])

    for student, true in enumerate(lists):
        honest = place(student, true, groups[student])
        for group in {groups[student], None} if reserve_rule else [None]:
            lies = (x for k in range(1, m + 1) for x in permutations(range(m), k))
            found += honest and sum(place(student, list(x), group) < honest for x in lies)
    return found


FIXED_BEFOREHAND = {
    "quotas": lambda market, x: solve(market, "leximin-quotas", sizes=np.add(x, 1)),
    "floors": lambda market, x: solve(
        market, "leximin-floors", sizes=np.add(x, 1), floor_share=0.5
    ),
}


@pytest.mark.parametrize("reserve_rule", [None, "over-and-above", "minimum-guarantee"])
@pytest.mark.parametrize("name", FIXED_BEFOREHAND)
def test_no_list_and_no_hidden_group_helps_a_student(name, reserve_rule):
    assert not any(profitable_lies(x, FIXED_BEFOREHAND[name], reserve_rule) for x in range(25))


def test_under_extended_seats_a_lie_pays_only_by_putting_a_floor_out_of_reach():
    def rule(market, floors):
        return solve(market, "extended-seats", floors=floors)

    assert not any(profitable_lies(x, rule, spare=True) for x in range(40))
    assert any(profitable_lies(x, rule) for x in range(25))


@pytest.mark.parametrize("policy", ["extended-seats", "leximin-floors", "min-fill"])
def test_under_a_price_a_short_list_can_pay(policy):
    def place(last_list):
        market = Market(*tables([[0, 1], [0, 1], last_list], [[0, 1, 2]] * 2), 3)
        floors = {"sizes": [0, 1]} if policy == "leximin-floors" else {"floors": [0, 1]}
        return solve(market, policy, max_loss=0, **floors).assignment.tolist()

    assert place([0, 1]) == [0, 0, 1]
    assert place([0]) == [0, 0, 0]


def test_the_same_search_finds_lies_where_reports_move_the_floors_or_the_sizes():
    assert any(profitable_lies(x, lambda m, _: solve(m, "leximin-quotas")) for x in range(25))
    assert any(profitable_lies(x, lambda m, f: solve(m, "min-fill", floors=f)) for x in range(60))


@pytest.mark.parametrize("policy", ["leximin-quotas", "leximin-floors"])
def test_in_a_truthful_ranked_market_the_planned_rules_are_leximin(policy):
    for seed in range(60):
        u, v, seats = ranked_market(random.Random(seed), most_students=6, most_colleges=3)
        found = solve(Market(u, v, seats), policy).assignment.tolist()
        best = enumeration.best_tuple(u, v, enumeration.stable_matchings(u, v, seats))
        assert enumeration.sorted_values(u, v, found) == best


def test_no_student_does_worse_under_the_floors_than_under_the_quotas():
    better = 0
    for seed in range(120):
        lists, priorities, _, seats = drawn(seed, students=10)
        market = Market(*tables(lists, priorities), seats)
        sizes = np.random.default_rng(seed).multinomial(len(lists), [1 / len(seats)] * len(seats))
        quotas = solve(market, "leximin-quotas", sizes=sizes)
        floors = solve(market, "leximin-floors", sizes=sizes, floor_share=0.5)
        lead = market.values(floors.assignment)[0] - market.values(quotas.assignment)[0]
        assert lead.min() >= 0
        better += lead.any()
    assert better > 20


def with_tastes(seed, outside=0.0, programmes=None):
    merit, reputation = np.linspace(1, 0.5, 300), np.linspace(0.85, 0.3, 6)
    tastes = Tastes(0.2, seed, outside_option=outside)
    factors = (merit, reputation), (merit, np.full(6, 1 / 70))
    return Market.from_factors(*factors, 70, tastes=tastes, programmes=programmes)


def test_floors_waste_less_than_quotas_when_the_cohort_is_not_the_one_expected():
    sizes, market = planned_sizes(with_tastes(1)), with_tastes(2)
    quotas = solve(market, "leximin-quotas", sizes=sizes)
    floors = solve(market, "leximin-floors", sizes=sizes, floor_share=0.8)
    assert enrolled(quotas, 6).tolist() == sizes.tolist()
    assert (enrolled(floors, 6) >= 0.8 * sizes).all()
    assert waste(market, floors.assignment) < waste(market, quotas.assignment)
    assert (market.values(floors.assignment)[0] > 0).all()
    assert is_stable(market, quotas.assignment)
    assert is_stable(market, floors.assignment)


def test_a_colleges_floor_is_shared_among_its_programmes():
    market = with_tastes(1, programmes=Programmes([0, 0, 1, 1, 2, 2]))
    assert enrolled(solve(market, "gale-shapley"), 6)[4:].sum() < 90
    assert enrolled(solve(market, "extended-seats", floors=[0, 0, 90]), 6)[4:].min() == 45


def test_with_reserves_a_size_offers_every_seat_that_leximin_fills():
    groups = ["A" if i % 10 == 0 else None for i in range(300)]
    market = with_tastes(1).with_reserves(Reserves({"A": [14] * 6}, groups))
    leximin, sizes = solve(market), planned_sizes(market)
    assert (sizes > enrolled(leximin, 6)).any()
    quotas = solve(market, "leximin-quotas", sizes=sizes)
    assert (market.values(quotas.assignment)[0] >= market.values(leximin.assignment)[0]).all()


@pytest.mark.parametrize(
    ("policy", "options", "cause"),
    [
        ("leximin", {"sizes": [1, 1]}, "leximin would ignore them"),
        ("leximin-quotas", {"floors": [1, 1]}, "leximin-quotas would ignore them"),
        ("leximin-quotas", {"sizes": [1]}, "sizes has 1 entries"),
        ("leximin-floors", {"floor_share": 1.5}, "from 0 to 1"),
    ],
)
def test_bad_options_are_refused(policy, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(Market([[2, 1]], [[1, 1]]), policy, **options)
