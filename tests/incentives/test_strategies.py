"""What each strategy hands in, and what each defence makes of it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simulation.errors import InputError
from simulation.incentives import Defences, Report, Strategy
from simulation.incentives.defences import screen
from simulation.incentives.reports import Reports
from simulation.incentives.strategies import MENUS, menu, named
from simulation.incentives.truth import Truth
from simulation.matching import Market
from tests.incentives.markets import exam_market, saying

NAN = np.nan
U = [[16, 8, 4]] * 6
V = [[6, 6, 6], [5, 5, 5], [4, 4, 4], [3, 3, 3], [2, 2, 2], [1, 1, 1]]


def playing(side, strategy, agent, market=None):
    strategy = named(side, strategy) if isinstance(strategy, str) else strategy
    truth = Truth(market or Market(U, V, 3))
    return Reports.truthful(truth).playing(strategy, np.array([agent]))


@pytest.mark.parametrize(
    ("name", "student", "row"),
    [
        ("deflate-4", 3, [4, 2, 1]),
        ("inflate-1.5", 3, [24, 12, 6]),
        ("steepen", 3, [16, 8 / 128, 0.004]),
        ("paper", 3, [1 / 2, 1 / 4, 1 / 6]),
        ("cut-to-first", 3, [16, NAN, NAN]),
        ("cut-to-reach", 2, [16, NAN, NAN]),
        ("cut-to-reach", 3, [16, 8, NAN]),
        ("cut-to-reach", 5, [16, 8, 4]),  # the last college would otherwise be empty
        ("reach-first", 3, [8, 16, 4]),
    ],
)
def test_a_students_report_changes_her_row_alone(name, student, row):
    expected = np.array(U, float)
    expected[student] = row
    assert_allclose(playing("student", name, student).market.tables()[0], expected)


def test_a_colleges_report():
    assert playing("college", "hide-10", 1).market.capacities.tolist() == [3, 2, 3]
    alpha = 5 / 1 * 6  # its value for the second student, over the least value, times the students
    assert_allclose(playing("college", "paper", 1).market.tables()[1], np.divide(V, [1, alpha, 1]))


def test_students_cut_their_lists_by_the_seats_that_are_announced():
    reports = playing("college", "hide-50", 0)
    reports = reports.playing(named("student", "cut-to-reach"), np.array([2]))
    assert_allclose(reports.table("student")[2], [16, 8, NAN])


@pytest.mark.parametrize("defences", [Defences(), Defences(normalise=True), Defences(band=2)])
def test_factors_and_tables_give_the_same_reports(defences):
    factored = exam_market(12, 3, 5)
    for side, names in MENUS.items():
        for name in names:
            first, second = (
                screen(defences, playing(side, name, 2, market)).market.tables()
                for market in (factored, Market(*factored.tables(), 5))
            )
            assert_allclose(first, second, rtol=1e-4)


@pytest.mark.parametrize(
    ("defences", "said", "row"),
    [
        (Defences(band=2), [1, 100, NAN], [4, 32, NAN]),
        (Defences(band=2), [20, 1, 0.5], [20, 4, 2]),
        (Defences(clearing_house=True), [1, 3, 2], [4, 16, 8]),
        (Defences(clearing_house=True), [NAN, 3, NAN], [NAN, 8, NAN]),
        (Defences(complete_lists=True), [NAN, 3, NAN], [1.5, 3, 0.375]),
        (Defences(complete_lists=True), [NAN, NAN, NAN], [16, 8, 4]),
        (Defences(complete_lists=True, clearing_house=True), [1, NAN, NAN], [16, 8, 4]),
        (Defences(normalise=True), [4, 1, NAN], [1, 0.25, NAN]),
    ],
)
def test_defences_screen_a_list_and_keep_its_order(defences, said, row):
    screened = screen(defences, playing("student", saying("student", said), 3))
    assert_allclose(screened.table("student")[3], row)


def test_normalising_makes_a_colleges_best_intake_worth_one_whatever_its_scale():
    for name in ("deflate-100", "steepen"):
        values = screen(Defences(normalise=True), playing("college", name, 1)).table("college")
        assert_allclose(values[:, :3].sum(axis=1), 1)


@pytest.mark.parametrize(
    ("side", "report", "cause"),
    [
        ("college", Report(values=[[1, 2, 3, 4, 5, 6]]), "exam rank"),
        ("college", Report(values=[[6, 5, 4, 3, 2, NAN]]), "exam rank"),
        ("college", Report(seats=301), "true seats"),
        ("student", Report(seats=1), "only colleges"),
        ("student", Report(scale=0), "above 0"),
        ("student", Report(values=[1, 2]), "shape"),
        ("student", Report(values=[[1, -2, 3]]), "at least 0"),
        ("student", 0.1, "must return a Report"),
    ],
)
def test_a_report_that_cannot_be_made_is_refused_by_its_strategys_name(side, report, cause):
    with pytest.raises(InputError, match=f"'mine'.*{cause}"):
        playing(side, Strategy("mine", side, lambda outlook: report), 1)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["cut-to-rech"], "Did you mean 'cut-to-reach'"),
        (["hide-10"], "a student has no strategy"),
        (["deflate-0.5"], "above 1"),
        (["paper", "paper"], "already"),
        ([named("college", "paper")], "not for a student"),
    ],
)
def test_a_bad_menu_is_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        menu("student", names)
