"""Boston, top trading cycles and regional caps, against plain versions from their papers."""

import numpy as np
import pytest

from simulation.errors import InputError
from simulation.matching import (
    ALL_POLICIES,
    POLICIES,
    Market,
    Programmes,
    Reserves,
    Tastes,
    is_stable,
    solve,
    verify,
    waste,
)


def drawn(seed):
    """A market with short lists and ties, and the same as plain lists with ties in order."""
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 25), random.integers(1, 7)
    u = random.integers(1, 9, (n, m)) * (random.random((n, m)) < 0.7)
    v, seats = random.integers(1, 9, (n, m)), random.integers(0, 6, m)
    return Market(u, v, seats), *as_lists(u, v), seats.tolist(), random


def as_lists(u, v):
    lists = [[j for j in np.argsort(-row, kind="stable") if row[j] > 0] for row in u]
    queues = [
        [i for i in np.argsort(-column, kind="stable") if j in lists[i]]
        for j, column in enumerate(v.T)
    ]
    return lists, queues


def plain_boston(lists, queues, seats, reserved=None, minority=()):
    """`reserved` seats are a minimum guarantee, which each round honours first."""
    place, reserved = [-1] * len(lists), list(reserved or [0] * len(seats))
    for k in range(len(seats)):
        for j, queue in enumerate(queues):
            applying = [i for i in queue if place[i] < 0 and lists[i][k : k + 1] == [j]]
            first = [i for i in applying if i in minority][: reserved[j]]
            reserved[j] -= len(first)
            for i in (first + [i for i in applying if i not in first])[: seats[j] - place.count(j)]:
                place[i] = j
    return place


def plain_cycles(lists, queues, seats):
    place, left = [-1] * len(lists), set(range(len(lists)))
    while True:
        options = {i: [j for j in lists[i] if place.count(j) < seats[j]] for i in left}
        left = {i for i in left if options[i]}
        if not left:
            return place
        path = [min(left)]
        while (best := next(i for i in queues[options[path[-1]][0]] if i in left)) not in path:
            path.append(best)
        for i in path[path.index(best) :]:
            place[i] = options[i][0]
            left.remove(i)


def plain_flexible(lists, queues, seats, regions, ceilings):
    place, tried = [-1] * len(lists), [0] * len(lists)
    while free := [i for i, own in enumerate(lists) if place[i] < 0 and tried[i] < len(own)]:
        for i in free:
            place[i] = lists[i][tried[i]]
            tried[i] += 1
        for region in set(regions):
            own = [j for j, name in enumerate(regions) if name == region]
            total = sum(seats[j] for j in own)
            ceiling = min(ceilings.get(region, total), total)
            pool = {j: [i for i in queues[j] if place[i] == j] for j in own}
            kept = {j: min(len(pool[j]), ceiling * seats[j] // max(total, 1)) for j in own}
            for j in own * max(seats):
                if sum(kept.values()) < ceiling and kept[j] < min(seats[j], len(pool[j])):
                    kept[j] += 1
            for i in (i for j in own for i in pool[j][kept[j] :]):
                place[i] = -1
    return place


def regions_for(seats, random):
    regions = [["north", "south", None][x] for x in random.integers(0, 3, len(seats))]
    return regions, {x: int(random.integers(0, 9)) for x in ("north", "south") if x in regions}


def test_each_rule_agrees_with_its_plain_version():
    differing = dict.fromkeys(["boston", "top-trading-cycles", "regional-caps"], 0)
    for seed in range(300):
        market, lists, queues, seats, random = drawn(seed)
        regions, ceilings = regions_for(seats, random)
        usual = solve(market, "gale-shapley", ties="order").assignment.tolist()
        for policy, plain, given in (
            ("boston", plain_boston, {}),
            ("top-trading-cycles", plain_cycles, {}),
            ("regional-caps", plain_flexible, {"regions": regions, "ceilings": ceilings}),
        ):
            found = solve(market, policy, ties="order", **given).assignment.tolist()
            assert found == plain(lists, queues, seats, **given), (seed, policy)
            assert is_stable(market, found, "order") if given else not waste(market, found)
            differing[policy] += found != usual
    assert min(differing.values()) > 30


def test_boston_honours_a_minimum_guarantee_in_every_round():
    for seed in range(100):
        market, lists, queues, seats, random = drawn(seed)
        reserved = random.integers(0, np.array(seats) + 1)
        rural = random.random(len(lists)) < 0.4
        groups = np.where(rural, "rural", "open")
        market = market.with_reserves(Reserves({"rural": reserved}, groups, "minimum-guarantee"))
        plain = plain_boston(lists, queues, seats, reserved.tolist(), set(np.flatnonzero(rural)))
        assert solve(market, "boston", ties="order").assignment.tolist() == plain


def test_boston_keeps_within_reserves_that_pass_along_a_chain():
    for seed in range(100):
        market, lists, _, seats, random = drawn(seed)
        halves = {name: np.array(seats) // 2 for name in "ab"}
        groups = random.choice(["a", "b", "open"], len(lists))
        market = market.with_reserves(Reserves(halves, groups, release={"a": "b", "b": "open"}))
        found = verify(market, solve(market, "boston"))
        assert found.valid
        assert found.waste == 0


def test_under_reserves_each_category_trades_and_takes_turns_as_a_college():
    for seed in range(100):
        market, lists, queues, seats, random = drawn(seed)
        reserved, rural = random.integers(0, np.array(seats) + 1), random.random(len(lists)) < 0.4
        market = market.with_reserves(Reserves({"r": reserved}, np.where(rural, "r", "open")))
        regions, ceilings = regions_for(seats, random)
        pools = (
            [
                [2 * j + k for j in own for k in range(1 + x)]
                for own, x in zip(lists, rural, strict=True)
            ],
            [[i for i in queue if rural[i] or not k] for queue in queues for k in (0, 1)],
            np.column_stack((seats - reserved, reserved)).ravel().tolist(),
        )
        traded = solve(market, "top-trading-cycles", ties="order")
        assert traded.assignment.tolist() == [x // 2 for x in plain_cycles(*pools)]
        capped = solve(market, "regional-caps", ties="order", regions=regions, ceilings=ceilings)
        plain = plain_flexible(*pools, [x for x in regions for _ in (0, 1)], ceilings)
        assert capped.assignment.tolist() == [x // 2 for x in plain]
        assert is_stable(market, capped.assignment, "order")
        for found, held in ((traded, plain_cycles(*pools)), (capped, plain)):
            assert found.categories.tolist() == [
                ("open", "r")[x % 2] if x >= 0 else "" for x in held
            ]


def test_tastes_an_outside_option_and_programmes_give_what_their_tables_give():
    merit, seats = np.linspace(2, 1, 60), [9, 7, 12, 8]
    market = Market.from_factors(
        *((merit, [4, 3, 3, 2]), (merit, [1, 1, 1, 1]), seats),
        tastes=Tastes(0.4, 1, outside_option=2),
        programmes=Programmes([0, 0, 1, 2]),
    )
    plain = *as_lists(*np.nan_to_num(market.tables())), seats
    assert solve(market, "boston").assignment.tolist() == plain_boston(*plain)
    assert solve(market, "top-trading-cycles").assignment.tolist() == plain_cycles(*plain)
    capped = solve(market, "regional-caps", regions=["a", "a", "b"], ceilings=0.6)
    assert capped.assignment.tolist() == plain_flexible(*plain, "aaab", {"a": 17, "b": 5})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "needs `regions`"),
        ({"regions": ["a"], "ceilings": 0.5}, "regions"),
        ({"regions": "ab", "ceilings": 0.5}, "must be a list"),
        ({"regions": ["a", "b"], "ceilings": 30}, "one share"),
        ({"regions": ["a", "b"], "ceilings": {"c": 1}}, "no college is in 'c'"),
        ({"regions": ["a", "b"], "ceilings": {"a": 0.5}}, "the ceiling of 'a'"),
    ],
)
def test_ceilings_with_no_meaning_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        solve(Market([[2, 1]], [[1, 1]]), "regional-caps", **given)


def test_what_a_rule_cannot_do_is_refused():
    market = Market([[2, 1]], [[1, 1]], 1)
    with pytest.raises(InputError, match="boston would ignore them"):
        solve(market, "boston", regions=["a", "a"], ceilings=0.5)
    released = market.with_reserves(Reserves({"r": [1, 0]}, ["r"], release={"r": "open"}))
    with pytest.raises(InputError, match="no step at which unused reserved seats"):
        solve(released, "top-trading-cycles")
    factors = np.ones(20_000), np.ones(600)
    with pytest.raises(InputError, match="short lists"):
        solve(Market.from_factors(factors, factors, 1), "boston")


def test_a_loop_over_policies_still_gets_only_stable_matchings():
    market = Market([[3, 2, 1]] * 4, [[4] * 3, [3] * 3, [2] * 3, [1] * 3], 1)
    assert all(is_stable(market, solve(market, policy).assignment) for policy in POLICIES)
    assert set(ALL_POLICIES) - set(POLICIES) == {"boston", "top-trading-cycles", "regional-caps"}
