"""The audit's tables, checked by hand and against a plain re-solve."""

import numpy as np
import pandas as pd
import pytest

from simulation.errors import InputError
from simulation.incentives import Defences, audit
from simulation.incentives.clearing import ClearingHouse, Round
from simulation.incentives.effects import Baseline
from simulation.incentives.reports import Reports
from simulation.incentives.strategies import named
from simulation.incentives.truth import Truth
from simulation.matching import Market, Matching, solve
from tests.incentives.markets import best, exam_market

VALUES = [[12, 5], [9, 4], [6, 3], [3, 1]]  # leximin gives each college two students
DEFLATE = {"student_strategies": ["deflate-100"], "college_strategies": ["deflate-100"]}


def test_gains_and_harms_are_in_true_values():
    result = audit(Market(VALUES, VALUES), draws=0, **DEFLATE)
    columns = ["truthful_value", "gain", "students_harmed", "student_loss", "college_loss"]
    assert best(result, "student").loc[2, columns].tolist() == [3, 3, 0, 0, 3]
    assert best(result, "college").loc[1, columns].tolist() == [4, 4, 1, 5, 9]
    assert best(result, "student").loc[0, "strategy"] == "truthful"
    harms = result.harms.query("side == 'student' and victim == 'college'")
    assert harms["value_change"].tolist() == [6, -3]
    assert result.summary().set_index("side")["can_gain"].to_dict() == {
        "student": 0.25,
        "college": 1,
    }


def test_every_scaling_equals_a_plain_solve_of_the_reported_tables():
    market = exam_market()
    u, v = market.tables()
    trials = audit(market, students=12, draws=0, **DEFLATE).incentives.query(
        "strategy != 'truthful'"
    )
    assert trials["side"].value_counts().to_dict() == {"student": 12, "college": 5}
    assert trials.query("side == 'student'")["rank"].tolist() == list(range(3, 60, 5))
    for row in trials.itertuples():
        said_u, said_v, side = u.copy(), v.copy(), int(row.side == "college")
        (said_u, said_v.T)[side][row.agent] /= 100
        assignment = solve(Market(said_u, said_v, market.capacities)).assignment
        value = market.values(assignment)[side][row.agent]
        assert row.truthful_value + row.gain == pytest.approx(value)
    assert (trials["gain"] > 0).any()


def test_a_cut_list_is_a_risk_and_small_values_are_not():
    lies = {"student_strategies": ["deflate-100", "cut-to-reach"], "college_strategies": []}
    options = {"students": 30, "draws": 10, "cohort_spread": 0.1} | lies
    trials = audit(exam_market(), **options).incentives
    risk = trials.groupby("strategy")["risk"].mean()
    assert risk["deflate-100"] == 0 < risk["cut-to-reach"] < 1
    assert (trials["risk"].notna() == (trials["gain"] > 0)).all()
    pd.testing.assert_frame_equal(trials, audit(exam_market(), **options).incentives)


def test_groups_lie_together():
    groups = audit(exam_market(), students=0, newest=[3, 4], group_share=0.5, draws=0, **DEFLATE)
    rows = groups.coalitions.query("best").set_index("group")
    assert rows["members"].to_dict() == {"newest colleges": 2, "50% of students": 30}
    assert rows.loc["newest colleges", ["members_gaining", "members_losing"]].tolist() == [2, 0]
    assert 0 < rows.loc["50% of students", "members_gaining"] < 30


def test_what_each_defence_leaves():
    def paying(**defences):
        trials = audit(
            exam_market(), students=15, draws=0, search=0, defences=Defences(**defences)
        ).incentives
        return set(trials.query("gain > 0")["strategy"])

    assert {"deflate-10", "steepen", "cut-to-reach"} <= paying()
    assert "deflate-10" not in (normalised := paying(normalise=True))
    assert "steepen" in normalised
    assert "cut-to-reach" in (house := paying(clearing_house=True))
    assert house <= {"cut-to-reach", "cut-to-first"}
    assert not paying(clearing_house=True, complete_lists=True)
    assert not paying(audit_rate=1)


def test_random_audits_give_the_expected_gain():
    defences = Defences(audit_rate=0.25, penalty=1)
    result = audit(Market(VALUES, VALUES), defences=defences, draws=0, **DEFLATE)
    assert best(result, "college").loc[1, "gain"] == 0.75 * 4 - 0.25 * 4


def test_a_searchs_noise_is_not_put_down_to_the_liar():
    truthful = Reports.truthful(Truth(Market(VALUES, VALUES)))
    poor, optimum, greedy = [0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 1, 1]

    def outcome(found_first, strategy, found_next):
        answers = iter([found_first, found_next])
        search = lambda market: Matching(np.array(next(answers)), "search", False)  # noqa: E731
        round_ = Round(ClearingHouse("leximin", search, Defences()), truthful)
        matching = round_.instead(truthful.playing(named("college", strategy), np.array([1])))
        assert not matching.optimal
        return matching.assignment.tolist()

    assert outcome(poor, "deflate-100", optimum) == poor  # it was there to be found all along
    assert outcome(optimum, "inflate-1.1", greedy) == optimum  # the report does not ask for it
    assert outcome(optimum, "deflate-100", greedy) == greedy


def test_a_report_that_the_policy_refuses_is_marked_unproven():
    lies = {"student_strategies": ["cut-to-first"], "college_strategies": [], "draws": 0}
    trials = audit(Market(VALUES, VALUES), "egalitarian", **lies).incentives
    assert (trials["proven"] == (trials["strategy"] == "truthful")).all()
    assert not trials["gain"].any()


def test_what_a_search_gives_by_chance_is_no_gain_and_no_harm():
    rng = np.random.default_rng(0)
    truth = Truth(Market(*rng.uniform(1, 2, (2, 12, 3)), 4))

    def aimless(market):
        return Matching(rng.permutation(np.arange(12) % 3), "search", False)

    baseline = Baseline(
        Round(ClearingHouse("leximin", aimless, Defences()), Reports.truthful(truth))
    )
    effects = [baseline.effect(named("college", "deflate-2"), np.array([j])) for j in range(3)]
    for effect in effects:
        assert (effect.matching.assignment != baseline.round.matching.assignment).any()
        row = effect.columns()
        assert row["gain"] == row["students_harmed"] == row["colleges_harmed"] == 0


def test_a_market_too_large_for_tables_takes_scalings_and_refuses_lists():
    market, options = exam_market(21_000, 1000, 30), {"draws": 0, "group_share": 0, "newest": []}
    truthful = Reports.truthful(Truth(market))
    assert truthful.playing(named("student", "deflate-10"), np.array([5])).market is not market
    with pytest.raises(InputError, match="past the limit"):
        audit(market, student_strategies=["cut-to-first"], **options)
