"""Nested tastes are never tabulated by the solvers, so here they are checked against tables."""

import numpy as np
import pytest

from simulation.errors import InputError
from simulation.matching import Market, Programmes, Reserves, Tastes, is_stable, solve, waste
from simulation.matching.toolkit import count_seats
from tests.matching import plain_reserves as plain
from tests.matching.test_reserves import reserves_of


def nested_case(seed, students=40, colleges=12):
    """A market of factors, and the same market as a plain case."""
    rng = np.random.default_rng(seed)
    owner = np.repeat(np.arange(colleges), rng.integers(1, 4, colleges))
    m, merit = len(owner), np.linspace(2, 1, students)
    case = plain.random_case(seed)
    names = list(case.seats[0])
    case.seats = [{c: int(rng.integers(0, 2)) for c in names} for _ in range(m)]
    case.groups, case.owner = rng.choice([None, *names[1:]], students).tolist(), owner.tolist()
    tastes = Tastes(
        rng.choice([0, 0.1, 0.6]),
        seed,
        rng.choice([0, 0.5]),
        rng.integers(-1, 2, students),
        rng.integers(-1, 2, colleges),
        rng.choice([0, 0.8]),
        field_spread=rng.choice([None, 0.4]),
    )
    market = Market.from_factors(
        (merit * 3, np.sort(rng.uniform(0.5, 2, m))[::-1]),
        (merit, np.ones(m)),
        [sum(row.values()) for row in case.seats],
        tastes=tastes if seed % 4 else None,
        programmes=Programmes(owner, rng.integers(0, 3, m)),
    )
    case.u, case.v = (np.nan_to_num(table).tolist() for table in market.tables())
    return market.with_reserves(reserves_of(case)), case


def test_the_scan_finds_what_a_table_would():
    for seed in range(300):
        market, case = nested_case(seed)
        found = solve(market, "gale-shapley")
        assert found.algorithm == "serial-choice"
        assert (found.assignment.tolist(), found.categories.tolist()) == plain.deferred_acceptance(
            case
        ), seed


@pytest.mark.parametrize("policy", ["leximin", "min-fill"])
def test_rules_that_hold_seats_back_stay_stable(policy):
    changed = 0
    for seed in range(60):
        market, _ = nested_case(seed)
        found = solve(market, policy, work_budget=30)
        usual = solve(market, "gale-shapley").assignment
        assert is_stable(market, found.assignment), seed
        assert not found.optimal or np.array_equal(found.assignment, usual)
        if policy == "leximin":
            ours, theirs = (
                np.sort(np.concatenate(market.values(x))).tolist()
                for x in (found.assignment, usual)
            )
            assert ours >= theirs
        changed += not np.array_equal(found.assignment, usual)
    assert changed > 10


@pytest.mark.parametrize("policy", ["gale-shapley", "min-fill"])
def test_empty_seats_are_split_by_who_wants_them(policy):
    totals = np.zeros(3)
    for seed in range(0, 120, 2):
        market, case = nested_case(seed, students=25)
        case.rule = "over-and-above"
        market = market.with_reserves(reserves_of(case))
        found = solve(market, policy)
        counts, assignment = count_seats(market, found), found.assignment.tolist()
        for j, seats in enumerate(case.seats):
            wanting = [
                i for i, own in enumerate(assignment) if case.u[i][j] > case.u[i][own] * (own >= 0)
            ]
            for k, category in enumerate(seats):
                empty = seats[category] - sum(found.categories[found.assignment == j] == category)
                reason = (
                    2
                    if not wanting
                    else 0
                    if any(case.may_take(i, category) for i in wanting)
                    else 1
                )
                split = [counts.held_back[j, k], counts.barred[j, k], counts.unwanted[j, k]]
                assert split == [empty * (reason == r) for r in range(3)], (seed, j, category)
                totals += split
        # `waste` seats the holders afresh, and one of them may then take the open seat held back.
        assert waste(market, assignment) == 0 or counts.held_back.any()
    assert (totals > 0).tolist() == [policy == "min-fill", True, True]


def test_released_seats_are_counted_in_the_category_that_gave_them():
    market = Market(np.ones((4, 1)), [[4], [3], [2], [1]], 4)
    market = market.with_reserves(Reserves({"A": [2], "B": [1]}, [None] * 4, release={"A": "open"}))
    counts = count_seats(market, solve(market, "gale-shapley"))
    assert counts.enrolled.tolist() == [[1, 2, 0]]
    assert counts.released.tolist() == [[0, 2, 0]]
    assert counts.barred.tolist() == [[0, 0, 1]]


def first_choices(tastes, appeal, colleges, fields=None, students=40_000):
    ones = np.ones(students)
    market = Market.from_factors(
        (ones, appeal),
        (ones, np.ones(len(appeal))),
        tastes=tastes,
        programmes=Programmes(colleges, fields),
    )
    return solve(market, "gale-shapley").assignment


def test_colleges_are_chosen_in_proportion_to_a_power_of_their_appeal():
    appeal = np.linspace(1, 2, 40)
    chosen = np.bincount(first_choices(Tastes(0.5), appeal, np.arange(40)), minlength=40)
    expected = 40_000 * appeal**2 / (appeal**2).sum()
    assert ((chosen - expected) ** 2 / expected).sum() < 80  # chi-squared with 39 degrees


def test_a_college_does_not_double_its_pull_by_listing_a_programme_twice():
    chosen = first_choices(Tastes(0.5), np.ones(5), [0, 1, 1, 1, 1])
    assert np.bincount(chosen) / 40_000 == pytest.approx([0.5, *[0.125] * 4], abs=0.01)


def test_a_colleges_value_is_the_sum_over_its_programmes():
    market = Market(np.ones((3, 3)), [[1, 2, 4], [8, 16, 32], [64, 128, 256]])
    values = market.with_programmes(Programmes([0, 1, 0])).values([0, 1, 2])[1]
    assert values.tolist() == [257, 16]


@pytest.mark.parametrize(
    ("colleges", "message"), [([0, 2], "college 1 no programme"), ([0], "Programmes.colleges")]
)
def test_bad_programmes_are_refused(colleges, message):
    with pytest.raises(InputError, match=message):
        Market([[1, 1]], [[1, 1]]).with_programmes(Programmes(colleges))


@pytest.mark.parametrize("tastes", [None, Tastes(0.1)])
def test_a_colleges_sum_over_many_programmes_fits_the_grid(tastes):
    ones, programmes = np.ones(40), Programmes([0] * 40)
    factors = (ones, ones), (ones, 300 * ones), 1
    market = Market.from_factors(*factors, tastes=tastes, programmes=programmes)
    assert market.values(np.arange(40))[1].tolist() == pytest.approx([12_000])
    with pytest.raises(InputError, match="too large for this market's grid"):
        Market.from_factors(*factors).with_programmes(programmes).values(np.arange(40))
