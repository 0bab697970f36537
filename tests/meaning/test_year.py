"""The model does what docs/model.md says, and each column means what docs/results.md says."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.meaning.worlds import listed, world

# Merits are 1, 0.875, 0.75, 0.625 and 0.5, and exam percentiles 0.9, 0.7, 0.5, 0.3 and 0.1.
# An outcome is half the college's quality. The colleges enrol 2, 3 and 0.
FIVE = listed(seats=[2, 4, 2], reputation=[0.8, 0.5, 0.3], quality=[0.6, 0.9, 0.7])
FIVE |= {"students.count": 5, "outcomes.noise": 0, "outcomes.ability_weight": 0}
ABILITY_ALONE = {"outcomes.ability_weight": 1, "outcomes.quality_weight": 0, "outcomes.noise": 0}


def test_a_league_table_weighs_each_indicator_as_a_share_of_the_best():
    weights = {"outcomes": 8, "intake": 4, "fill": 2, "perception": 1}
    rule = {"rule": "league-table", "memory": 0.6, "league_table": weights}
    a = 8 * 0.3 / 0.45 + 4 * 1 + 2 * 1 + 1 * 1
    b = 8 * 1 + 4 * 0.3 / 0.8 + 2 * 0.75 + 1 * 0.5 / 0.8
    c = 1 * 0.3 / 0.8
    assert world(FIVE | {"reputation": rule})["colleges"]["next_reputation"].tolist() == approx(
        [0.48 + 0.4 * a / 15, 0.3 + 0.4 * b / 15, 0.18 + 0.4 * c / 15]
    )


def test_the_measures_of_a_year():
    settings = {"colleges.starved_below": 0.75, "colleges.newest_share": 0.6}
    expected = {
        "starved_colleges": 1,  # B is exactly 75% full, which is not under the line
        "top_college_fill": 1,
        "college_welfare": (1.875 / 2 + 1.875 / 4 + 0) / 3,
        "college_minimum": 0,
        "outcome_top_band": 0.3,
        "outcome_bottom_band": 0.45,
        "mean_quality": 2.2 / 3,
        "reputation_gini": (0.3 + 0.5 + 0.2) / (3 * 1.6),  # the gaps between pairs
        "reputation_start_correlation": 1,
        "newest_best_rank": 2,
        "newest_mean_rank": 2.5,
    }
    assert world(FIVE | settings)["years"].loc[0, list(expected)].to_dict() == approx(expected)


def test_the_profile_is_every_students_and_colleges_value_from_the_lowest():
    students, colleges = [0.8, 0.7, 0.375, 0.3125, 0.25], [0.9375, 0.46875, 0]
    assert world(FIVE)["profiles"]["value"].tolist() == approx(sorted(students + colleges))


def test_bands_show_who_is_placed_and_how_the_unplaced_fare():
    tables = world(FIVE | {"students.count": 10, "outcomes.unplaced_quality": 0.2})
    assert tables["bands"]["placed"].tolist() == [1] * 8 + [0] * 2
    assert tables["bands"]["outcome"].tolist() == approx(
        [0.3] * 2 + [0.45] * 4 + [0.35] * 2 + [0.1] * 2
    )


def test_a_minimum_fill_costs_the_students_whom_it_sends_down():
    settings = FIVE | {"policies": ["gale-shapley", "min-fill"]}
    assert world(settings, "min-fill")["colleges"]["enrolled"].tolist() == [2, 2, 1]
    rows = world(settings, "min-fill")["comparisons"]
    assert rows["worse"].tolist() == [0, 0, 0, 0, 1]
    assert not rows["better"].any()
    assert rows["value_change"].tolist() == approx([0, 0, 0, 0, 0.5 * (0.3 - 0.5)])
    no_floor = world(settings | {"matching.min_fill": 0}, "min-fill")
    assert no_floor["colleges"]["enrolled"].tolist() == [2, 3, 0]


@pytest.mark.parametrize(
    ("values", "per_merit"),
    [({"college_scale": 3}, [3 / 2, 3 / 4]), ({"college_model": "isometric"}, [0.8, 0.5])],
)
def test_what_a_student_is_worth_to_a_college(values, per_merit):
    found = world(FIVE | {"values": values})["colleges"]["value"]
    assert found[:2].tolist() == approx([1.875 * factor for factor in per_merit])


def test_a_part_full_college_both_grows_and_decays():
    colleges = world(FIVE | {"years": 2, "quality.growth": 0.4, "quality.decay": 0.2})["colleges"]
    quality = colleges.query("college == 'B'")["quality"]
    assert quality.tolist() == approx([0.9, 0.9 + 0.4 * 0.75 * 0.1 - 0.2 * 0.25 * 0.9])


def test_only_starved_years_in_a_row_close_a_college():
    events = [
        {"kind": "seats", "year": year, "college": "B", "seats": seats}
        for year, seats in ((2, 1), (3, 4))
    ]
    settings = {"years": 5, "colleges.close_after": 2, "reputation.rule": "frozen"}
    colleges = world(FIVE | settings | {"events": events})["colleges"]
    assert colleges.query("college == 'C'")["enrolled"].tolist() == [0, 2, 0, 0]


@pytest.mark.parametrize(("given", "start", "rank"), [({}, 0.3, 4), ({"reputation": 0.6}, 0.6, 2)])
def test_a_new_college_starts_level_with_the_lowest_unless_told_otherwise(given, start, rank):
    event = {"kind": "open", "year": 2, "college": "New", "seats": 2, "quality": 0.5} | given
    colleges = world(FIVE | {"years": 2, "reputation.rule": "frozen", "events": [event]})[
        "colleges"
    ]
    new = colleges.set_index("college").loc["New"]
    assert (new["reputation"], new["rank"]) == (start, rank)


def test_changes_of_policy_go_by_date_and_keep_to_their_world():
    events = [
        {"kind": "policy", "year": 3, "use": "gale-shapley", "world": "leximin"},
        {"kind": "policy", "year": 2, "use": "min-fill", "world": "leximin"},
    ]
    changed, other = (
        world(FIVE | {"years": 3, "events": events}, policy)["years"]["policy_in_force"].tolist()
        for policy in ("leximin", "gale-shapley")
    )
    assert changed == ["leximin", "min-fill", "gale-shapley"]
    assert other == ["gale-shapley"] * 3


@pytest.mark.parametrize("noise", [0, 1.5])
def test_exam_rank_follows_ability_as_far_as_the_noise_allows(noise):
    settings = {"students.count": 20_000, "students.exam_noise": noise}
    bands = world(ABILITY_ALONE | settings | {"policies": ["gale-shapley"]})["bands"]
    # For a standard score z, the expected percentile of ability is cdf(rho z / sqrt(2 - rho²)).
    rho, scores = (1 + noise**2) ** -0.5, stats.norm.isf((np.arange(1000) + 0.5) / 1000)
    expected = stats.norm.cdf(rho * scores / (2 - rho**2) ** 0.5).reshape(10, -1).mean(axis=1)
    assert bands["outcome"].tolist() == approx(expected.tolist(), abs=0.02)


def test_each_year_has_a_new_cohort():
    assert world(FIVE | ABILITY_ALONE | {"years": 3})["years"]["mean_outcome"].nunique() == 3


def test_luck_and_drawn_quality_have_the_spread_that_is_set():
    settings = {"colleges.count": 1000, "colleges.seats": 1, "policies": ["gale-shapley"]}
    settings |= {"outcomes.ability_weight": 0, "outcomes.noise": 0.2}
    colleges = world(settings | {"quality.low": 0.4, "quality.high": 0.6})["colleges"]
    assert (colleges["outcome"] - colleges["quality"] / 2).std() == approx(0.2, rel=0.1)
    quartiles = colleges["quality"].quantile([0, 0.25, 0.5, 0.75, 1])
    assert quartiles.tolist() == approx([0.4, 0.45, 0.5, 0.55, 0.6], abs=0.01)


def test_reputation_follows_the_cohort_that_was_admitted_the_lag_ago():
    rule = {"lag": 2, "memory": 0, "outcome_weight": 1, "fill_weight": 0}
    settings = listed(seats=[5]) | {"students.count": 5, "years": 5, "reputation": rule}
    college = world(settings)["colleges"]
    assert college["next_reputation"][2:].tolist() == approx(college["outcome"][:3].tolist())


def test_a_college_that_is_exactly_on_the_line_stays_open():
    settings = {"years": 2, "colleges.starved_below": 0.75, "colleges.close_after": 1}
    assert world(FIVE | settings)["colleges"].query("year == 2")["college"].tolist() == ["A", "B"]


def test_a_college_that_closes_gives_up_its_rank():
    settings = FIVE | listed(seats=[100, 4]) | {"years": 2, "reputation.rule": "frozen"}
    event = {"kind": "open", "year": 2, "college": "New", "seats": 2, "quality": 0.5}
    tables = world(settings | {"colleges.close_after": 1, "events": [event | {"reputation": 0.1}]})
    assert tables["colleges"].query("year == 2")[["college", "rank"]].to_numpy().tolist() == [
        ["New", 1]
    ]


def test_a_shock_stops_at_the_lowest_reputation():
    event = {"kind": "shock", "year": 1, "college": "C", "change": -0.9}
    colleges = world(FIVE | {"events": [event], "reputation.floor": 0.05})["colleges"]
    assert colleges["reputation"].tolist() == [0.8, 0.5, 0.05]


def test_who_gains_and_who_loses_beside_the_other_policy():
    settings = FIVE | listed(seats=[5, 2, 2]) | {"policies": ["gale-shapley", "min-fill"]}
    tables = world(settings, "min-fill")
    assert tables["colleges"]["enrolled"].tolist() == [3, 1, 1]  # and not 5, 0 and 0
    shares = ["students_better", "students_worse", "colleges_better", "colleges_worse"]
    assert tables["years"].loc[0, shares].tolist() == approx([0, 2 / 5, 2 / 3, 1 / 3])
