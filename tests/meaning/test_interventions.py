"""Levers, floors and reserves in markets so small that each figure can be worked out by hand."""

import numpy as np
import pytest

from simulation import AdmissionsModel, load_scenario
from simulation.matching import Market, solve

FROZEN = {"reputation.rule": "frozen", "matching.compare": False}


def tables_under(levers, colleges, students, years, settings=()):
    """The tables of a world with these levers. Colleges are A, B and so on, the best first."""
    listed = [
        {"name": name, "reputation": 0.9 - 0.1 * place} | college
        for place, (name, college) in enumerate(zip("ABCDEFGH", colleges, strict=False))
    ]
    market = {"colleges.listed": listed, "students.count": students, "years": years}
    market |= {"worlds": {"mine": {"levers": levers}}}
    return AdmissionsModel(
        load_scenario("baseline", FROZEN | market | dict(settings)), "mine"
    ).run()


def path(tables, column, college="A"):
    return tables["colleges"].query("college == @college")[column].tolist()


def test_a_grant_is_spread_over_the_seats_before_a_cut():
    """The grant is the one that halves the gap at 40 seats. At 20 it would leave a quarter."""
    levers = [{"kind": "cut-seats", "share": 0.5}, {"kind": "grant", "amount": 40 * 200_000}]
    tables = tables_under(levers, [{"seats": 40, "quality": 0.2}], students=10, years=3)
    assert path(tables, "seats") == [20, 20, 20]
    assert path(tables, "quality") == pytest.approx([0.2, 0.6, 0.8])


def test_the_end_of_a_cut_does_not_reopen_a_programme_that_has_closed():
    programmes = [{"name": x, "field": x, "seats": {"open": 20}} for x in ("arts", "civil")]
    # A closure that went on would close the programme again each year, and so hide the fault.
    closure = {"kind": "close", "fields": ["arts"], "start": 2, "end": 2}
    levers = [{"kind": "cut-seats", "end": 2}, closure]
    tables = tables_under(levers, [{"programmes": programmes}], students=40, years=4)
    assert tables["programmes"][["year", "programme", "seats"]].to_numpy().tolist() == [
        [1, "arts", 10],
        [1, "civil", 10],
        [2, "civil", 10],
        [3, "civil", 20],
        [4, "civil", 20],
    ]


@pytest.mark.parametrize(("share", "floor"), [(0.5, 3), (0.41, 3), (0.4, 2), (0.01, 1), (0, 0)])
def test_a_planned_floor_is_rounded_up(share, floor):
    """Everyone wants the first college, so the second gets its floor: that share of 5."""
    merit = np.linspace(1, 0.5, 10)
    market = Market.from_factors((merit, [2, 1]), (merit, [1, 1]), [10, 10])
    found = solve(market, "leximin-floors", sizes=[5, 5], floor_share=share)
    assert np.bincount(found.assignment, minlength=2).tolist() == [10 - floor, floor]


@pytest.mark.parametrize(
    ("keys", "enrolled"),
    [
        ({}, 12),
        ({"also": {"B": "A"}}, 20),
        ({"also": {"A": "B"}}, 12),
        ({"release": {"A": "open"}}, 20),
        ({"release": {"B": "open"}}, 12),
        ({"release_all": True}, 20),
    ],
)
def test_seats_kept_for_an_absent_group_are_filled_only_if_the_scenario_says_how(keys, enrolled):
    """Of 20 seats, 8 are for A and 4 for B. All 30 students are in B."""
    settings = {"reserves": {"shares": {"A": 0.4, "B": 0.2}} | keys}
    settings["groups"] = {"A": {"share": 0.0}, "B": {"share": 1.0}}
    tables = tables_under([], [{"seats": 20}], students=30, years=1, settings=settings)
    assert path(tables, "enrolled") == [enrolled]


@pytest.mark.parametrize(
    ("lever", "words", "cost"),
    [
        ({"kind": "inspect", "every": 1, "cost": 7}, "an inspection every year of", 14),
        ({"kind": "inspect", "every": 2, "cost": 7}, "an inspection every 2 years of", 7),
        ({"kind": "publish", "measure": "raw", "least_graduates": 10, "cost": 3}, "raw results", 6),
        ({"kind": "publish", "least_graduates": 11, "cost": 3}, "a public table of the", 0),
        ({"kind": "grant", "amount": 0.1234}, "a yearly grant of 0.123 coins a college", 0.2468),
        ({"kind": "grant", "amount": 1234.4}, "a yearly grant of 1,234 coins a college", 2468.8),
        ({"kind": "cut-seats", "repeat": True}, "a cut of 50% each time in the seats of", 0),
    ],
)
def test_a_lever_says_what_it_does_and_what_that_cost(lever, words, cost):
    tables = tables_under([lever], [{"seats": 10}] * 2, 20, 1, {"currency": "coins"})
    (row,) = tables["levers"].itertuples()
    assert row.kind == lever["kind"] and words in row.description
    assert row.cost == tables["years"]["cost"].item() == pytest.approx(cost)


@pytest.mark.parametrize(
    ("aim", "paid"),
    [
        ({"fill_below": 0.5}, "C"),
        ({"fill_above": 0.5}, "A"),
        ({"fill_below": 0.51, "for_years": 2}, "BC"),
        ({"bottom": 0.34}, "BC"),
        ({"top": 1}, "A"),
    ],
)
def test_a_college_that_is_exactly_on_a_threshold_is_not_past_it(aim, paid):
    """A is full, B is half full and C is empty."""
    tables = tables_under([{"kind": "grant", "amount": 5} | aim], [{"seats": 10}] * 3, 15, 3)
    assert [path(tables, "support", x)[-1] for x in "ABC"] == [5 * (x in paid) for x in "ABC"]


def test_a_year_without_seats_is_not_a_year_of_low_fill():
    seats = [{"kind": "seats", "year": x, "college": "B", "seats": n} for x, n in ((1, 0), (2, 10))]
    grant = {"kind": "grant", "amount": 5, "fill_below": 0.5, "for_years": 2}
    tables = tables_under([*seats, grant], [{"seats": 10}] * 2, students=10, years=4)
    assert tables["years"]["cost"].tolist() == [0, 0, 0, 5]


def test_a_college_that_one_lever_closes_gets_nothing_from_another():
    levers = [{"kind": "grant", "amount": 5}, {"kind": "close", "bottom": 1, "start": 2}]
    tables = tables_under(levers, [{"seats": 10}] * 2, students=10, years=2)
    assert tables["levers"][["colleges", "cost"]].to_numpy().tolist() == [
        *([2, 10], [0, 0]),
        *([1, 5], [1, 0]),
    ]


def test_an_inspection_moves_each_college_towards_the_reputation_of_its_true_place():
    colleges = [{"seats": 10, "quality": quality} for quality in (0.2, 0.9, 0.5)]
    inspection = {"kind": "inspect", "every": 1, "error": 0.0}
    tables = tables_under([inspection], colleges, 30, 2, {"response.news": 0.25})
    assert [path(tables, "reputation", x)[1] for x in "ABC"] == pytest.approx([0.85, 0.825, 0.725])


def test_what_two_levers_pay_a_college_adds_up():
    levers = [{"kind": "grant", "amount": 5}, {"kind": "scholarship", "amount": 2}]
    assert path(tables_under(levers, [{"seats": 10}], 4, 2), "support") == [5 + 2 * 4] * 2
