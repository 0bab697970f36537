"""Demand, supply, evidence and uncertain settings, each against what it promises."""

import numpy as np
import pandas as pd
import pytest

from simulation import AdmissionsModel, InputError, load_scenario
from simulation.model.model import simulate

ROOMY = {"colleges.count": 4, "colleges.seats": 9000, "students.count": 8000, "years": 2}
PLAIN = {"tastes.spread": 0.25, "reputation.rule": "frozen", "matching.compare": False}
EVEN = PLAIN | {"colleges.reputation": [0.5]}
SEATS = {"programmes.per_college": 5, "programmes.nested": False, "colleges.seats": 200}


def run(settings, replicate=0):
    return AdmissionsModel(load_scenario("baseline", settings), "gale-shapley", replicate).run()


def wide(table, column="enrolled"):
    keys = table.columns.intersection(["college", "programme"]).tolist()
    return table.pivot_table(column, keys, "year", aggfunc="sum")


def test_programmes_draw_students_in_proportion_to_their_pull():
    def college(name, pull, *own):
        programmes = [{"name": str(x), "seats": {"open": 9000}, "pull": x} for x in own]
        return {"name": name, "reputation": 0.5, "pull": pull, "programmes": programmes}

    listed = [college("A", 0.0, 0.0, 1.0, -1.0), college("B", 0.5, 0.0)]
    settings = {"colleges.listed": listed, "students.count": 12_000, "programmes.nested": False}
    enrolled = run(PLAIN | settings | {"years": 1})["programmes"]["enrolled"]
    odds = np.exp([0, 1, -1, 0.5])
    assert enrolled.tolist() == pytest.approx(12_000 * odds / odds.sum(), rel=0.08)


@pytest.mark.parametrize(("weight", "ratio"), [(None, 0.5), (0.2, 0.5**0.2)])
def test_a_change_of_seats_has_a_weight_of_its_own(weight, ratio):
    cut = {"kind": "seats", "year": 2, "college": "College 01", "seats": 7200}
    settings = {"tastes.size_weight": 1.0, "tastes.resize_weight": weight, "events": [cut]}
    sizes = {"colleges.count": 2, "colleges.size_profile": [4.0, 1.0]}
    enrolled = wide(run(ROOMY | EVEN | sizes | settings)["colleges"])
    assert (enrolled.iloc[0] / enrolled.iloc[1]).tolist() == pytest.approx([4, 4 * ratio], rel=0.08)


@pytest.mark.parametrize(("key", "later"), [("noise", 1), ("drift", 2), ("college_shift", 2)])
def test_noise_passes_and_drift_lasts(key, later):
    market = {"colleges.count": 200, "colleges.seats": 2000, "students.count": 40_000, "years": 5}
    demand = {f"demand.{key}": 0.3, "demand.lasting": 1.0, "demand.from_year": 2}
    spread = np.log(wide(run(EVEN | market | demand)["colleges"])).std()
    assert spread[[1, 2, 5]].tolist() == pytest.approx([0.07, 0.31, 0.31 * later], rel=0.15)


def test_a_field_moves_as_one():
    fields = {"programmes.fields": {"arts": {}, "law": {}}, "demand.field_shift": 1.0}
    rows = run(EVEN | SEATS | ROOMY | fields | {"years": 1})["programmes"]
    by_field = np.log(rows["enrolled"]).groupby(rows["field"])
    assert np.ptp(by_field.mean()) > 3 * by_field.std().max()


def test_word_of_mouth_carries_a_share_of_a_bad_year_forward():
    events = [
        {"kind": "seats", "year": year, "college": "College 01", "seats": seats}
        for year, seats in ((2, 125), (3, 9000))
    ]
    settings = ROOMY | EVEN | {"years": 4, "events": events, "demand.feedback": 0.5}
    enrolled = wide(run(settings)["colleges"])
    odds = enrolled.iloc[0] / enrolled.iloc[1:].mean()
    assert odds[[3, 4]].tolist() == pytest.approx([odds[2] ** 0.5, odds[2] ** 0.25], rel=0.1)


def test_a_segments_displaced_students_stay_in_it():
    listed = [
        {"name": name, "seats": 5000, "reputation": 0.5, "segment": name[0]}
        for name in ("state 1", "state 2", "private 1", "private 2")
    ]
    cut = {"kind": "seats", "year": 2, "college": "state 1", "seats": 0}
    settings = {"colleges.listed": listed, "students.count": 8000, "years": 2, "events": [cut]}
    for bonus, expected in ((0.0, 2667), (5.0, 4000)):
        rows = run(PLAIN | settings | {"demand.segment_bonus": bonus})["colleges"]
        assert wide(rows).loc["state 2", 2] == pytest.approx(expected, rel=0.06)


def test_a_reputation_moves_with_the_graduates_seen():
    settings = {"years": 1, "colleges.count": 4, "students.count": 212}
    plain, weighed = (run(settings | {"reputation.evidence": x})["colleges"] for x in (0.0, 10.0))
    assert plain["enrolled"].tolist() == [101, 101, 10, 0]
    steps = [rows["next_reputation"] - rows["reputation"] for rows in (plain, weighed)]
    assert (steps[1] / steps[0]).tolist() == pytest.approx([101 / 111, 101 / 111, 0.5, 0])


def test_full_programmes_grow_starved_ones_close_and_new_ones_open():
    market = {"colleges.count": 100, "students.count": 10_000, "demand.pull_spread": 3.0}
    supply = {"growth": 0.2, "close_empty": 0.4, "opening": 0.1}
    rows = run(EVEN | SEATS | market | {"years": 2, "supply": supply})["programmes"]
    seats = wide(rows, "seats")
    fill = wide(rows)[1] / seats[1]
    assert seats[2][fill == 1].mean() == pytest.approx(40 * np.exp(0.2 * 0.5), abs=0.3)
    assert seats[2][fill < 0.1].mean() == pytest.approx(40 * np.exp(-0.2 * 0.47), abs=0.4)
    assert seats[2][fill < 0.1].isna().mean() == pytest.approx(0.39, abs=0.1)
    assert seats[1].isna().sum() == pytest.approx(50, abs=20)


def test_the_total_of_seats_can_be_kept_and_categories_keep_their_shares():
    supply = {"growth": 0.3, "close_empty": 0.5, "opening": 0.05, "keep_total": True}
    settings = EVEN | SEATS | {"years": 5, "supply": supply, "demand.pull_spread": 2.0}
    tables = run(settings | {"reserves.shares": {"A": 0.25}, "demand.feedback": 0.2})
    assert tables["years"]["seats"].tolist() == pytest.approx([4000] * 5, abs=25)
    last = tables["programmes"].query("year == 5").groupby("category")["seats"].sum()
    assert last["A"] / last.sum() == pytest.approx(0.25, abs=0.01)


def test_a_college_whose_last_programme_closes_is_closed():
    years = run({"years": 3, "supply.close_empty": 1.0, "students.count": 1010})["years"]
    assert years["closed_colleges"].tolist() == [0, 10, 10]


def test_replicates_draw_uncertain_settings_and_their_worlds_share_them():
    uncertain = [
        {"key": "quality.correlation", "within": 0.2},
        {"key": "reputation.memory", "error": 0.3},
        {"key": "demand.noise", "error": 0.1},
    ]
    small = {"years": 1, "students.count": 20, "colleges.count": 2, "uncertain": uncertain}
    scenario = load_scenario("baseline", small)
    drawn = [AdmissionsModel(scenario, replicate=number).settings for number in range(200)]
    ties, memories = np.array([(x.quality.correlation, x.reputation.memory) for x in drawn]).T
    assert (ties.min(), ties.max()) == pytest.approx((0.3, 0.7), abs=0.02)
    assert (memories == 1).mean() == pytest.approx(0.25, abs=0.08)
    assert not any(x.demand.noise for x in drawn)
    table = pd.pivot(simulate(scenario, 3)["draws"], index="policy", columns="key", values="value")
    assert table["quality.correlation"].tolist() == [ties[3]] * 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"uncertain": [{"key": "demand.nose", "error": 0.1}]}, "Did you mean 'demand.noise'"),
        ({"uncertain": [{"key": "demand.noise"}]}, "either an `error` or a `within`"),
        ({"uncertain": [{"key": "demand.noise", "error": 0.1}] * 2}, "listed twice"),
        ({"supply.opening": 0.1}, "these have none"),
        ({"demand.segment_bonus": 1.0}, "name a segment"),
        (SEATS | {"programmes.own_tastes": 0.1}, "need programmes.nested"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario("baseline", settings)


@pytest.mark.parametrize(
    "market",
    [
        {},
        {
            "lists.length": 3.0,
            "lists.kinds": [{"name": "a"}, {"name": "b"}],
            "lists.kind_spread": 1.0,
        },
    ],
)
def test_help_lasts_only_where_the_hierarchy_is_self_made_which_otherwise_stands_still(market):
    aid = {"kind": "scholarship", "amount": 100_000, "colleges": ["College 09"], "end": 4}
    market = market | PLAIN | {"colleges.count": 12, "colleges.seats": 900, "students.count": 6000}
    market |= {"colleges.reputation": [0.7, 0.4], "years": 9, "worlds.aid.levers": [aid]}

    def students(self_made, world):
        scenario = load_scenario("baseline", market | {"hierarchy.self_made": self_made})
        return wide(AdmissionsModel(scenario, world).run()["colleges"])[9]

    lasting, self_made = (students(share, "gale-shapley") for share in (0.0, 1.0))
    assert np.log(self_made / lasting).abs().mean() < 0.08
    assert students(0.0, "aid").equals(lasting)
    gain = students(1.0, "aid")["College 09"] / self_made["College 09"]
    assert 1.3 < gain < 2 ** (4 * 0.2) + 0.1  # four years at twice the odds, at a pace of 0.2


def test_quality_sets_reputations_right_only_where_differences_last():
    """Twins, an excellent newcomer and a windfall, twelve years on."""
    events = [
        {"kind": "open", "year": 2, "college": "New", "seats": 300, "quality": 0.9},
        {"kind": "shock", "year": 2, "college": "College 03", "change": 0.2},
    ]
    market = {"tastes.spread": 0.3, "colleges.count": 4, "colleges.seats": 300, "years": 12}
    market |= {"students.count": 600, "colleges.reputation": [0.6, 0.45], "events": events}
    market |= {"quality.low": 0.5, "quality.high": 0.5, "matching.compare": False}
    market |= {"reputation.outcome_weight": 1.0, "reputation.fill_weight": 0.0}
    lasting, self_made = (
        wide(run(market | {"hierarchy.self_made": share})["colleges"], "reputation")[12]
        for share in (0.0, 1.0)
    )
    for reputation, gaps in ((lasting, [0, 0, 0.18]), (self_made, [0.15, 0.25, 0])):
        ahead = reputation[["College 01", "College 03", "New"]] - reputation["College 04"]
        assert ahead.tolist() == pytest.approx(gaps, abs=0.07)
