"""Tastes and regions act in the proportions that docs/tastes.md gives."""

import numpy as np
from pytest import approx

from tests.meaning.worlds import listed, world

STUDENTS = 20_000
SEATS, REPUTATION = np.array([20_000, 80_000]), np.array([0.6, 0.5])
ROOMY = listed(seats=SEATS.tolist(), reputation=REPUTATION.tolist(), region=["North", "South"])
ROOMY |= {"students.count": STUDENTS, "policies": ["gale-shapley"], "tastes.spread": 0.25}


def chosen(**tastes):
    settings = ROOMY | {f"tastes.{key}": value for key, value in tastes.items()}
    return approx(world(settings)["colleges"]["enrolled"].to_numpy() / STUDENTS, abs=0.01)


def shares(weights):
    return weights / weights.sum()


def test_choices_go_as_seats_to_the_power_of_the_size_weight():
    assert chosen(size_weight=0.5) == shares(REPUTATION**4 * SEATS**0.5)


def test_the_outside_option_draws_like_a_college_of_that_reputation():
    assert chosen(outside_option=0.55) == shares(np.append(REPUTATION, 0.55) ** 4)[:2]


def test_a_college_at_home_is_worth_the_bonus_more():
    north, south = (shares((REPUTATION * bonus) ** 4) for bonus in ([1.2, 1], [1, 1.2]))
    assert chosen(home_bonus=0.2) == 0.2 * north + 0.8 * south


def test_half_a_divide_blends_the_starting_order_evenly_with_a_lottery():
    settings = {"colleges.count": 2000, "colleges.seats": 1, "students.count": 200}
    tastes = {"regions": 2, "regional_divide": 0.5, "home_bonus": 10}
    colleges = world(settings | {"policies": ["gale-shapley"], "tastes": tastes})["colleges"]
    # A college that lies a share p down the order is in the poorer region with the chance p. That
    # region's 100 students stay at home, so they fill its colleges until 2000 p² / 2 is 100.
    last_filled = colleges.query("enrolled > 0")["rank"].max() / 2000
    assert last_filled == approx(0.1**0.5, abs=0.05)
