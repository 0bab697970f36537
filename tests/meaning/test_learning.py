"""Agents choose their lies as docs/misreporting.md says, recomputed from the result tables."""

import numpy as np
import pytest

from simulation.incentives import Report, Strategy
from tests.meaning.worlds import world

MENU = ["truthful", "deflate-10", "hide-50"]
STUDENTS, PEERS = 100, 2
MARKET = {"students.count": STUDENTS, "colleges.count": 16, "colleges.seats": 8}
MARKET |= {"colleges.size_profile": [1, 3, 1], "matching.compare": False}
LIARS = {"college_share": 1, "revision": 1, "college_strategies": MENU[1:]}


def imitating(experiment, cost=0, **defences):
    lying = LIARS | {"rule": "imitation", "experiment": experiment, "cost": cost, "peers": PEERS}
    settings = {"years": 12, "misreporting": lying, "defences": defences}
    return world(MARKET | settings | {"values.college_model": "isometric"})


def conduct(tables):
    return tables["colleges"].merge(tables["strategies"], on=["year", "college"])


def copied(last_year, college, cost, penalty):
    """The strategy that did best near this college in rank. Habit wins a tie, then the earlier."""
    merit, results = np.linspace(1, 0.5, STUDENTS), {}
    for peer in last_year:
        if abs(peer.rank - college.rank) <= PEERS:
            kept = 1 - cost * (peer.strategy != "truthful") - penalty * peer.caught
            most = peer.reputation * merit[: peer.seats].sum()
            results.setdefault(peer.strategy, []).append(peer.value * kept / most)
    known = [name for name in (college.strategy, *MENU) if name in results]
    return max(known, key=lambda name: round(np.mean(results[name]), 6))


@pytest.mark.parametrize(("cost", "penalty"), [(0, 0), (0.3, 0), (0, 0.8)])
def test_imitators_copy_the_best_payoff_net_of_cost_and_penalty(cost, penalty):
    # All runs share their lots, so one in which everybody experiments shows what each lot was.
    lots = conduct(imitating(1)).set_index(["year", "college"])["strategy"].to_dict()
    rows = conduct(imitating(0.3, cost, audit_rate=0.5, penalty=penalty))
    played = rows.set_index(["year", "college"])["strategy"].to_dict()
    by_lot = []
    for year in range(2, 13):
        last_year = list(rows[rows["year"] == year - 1].itertuples())
        for college in last_year:
            best, key = copied(last_year, college, cost, penalty), (year, college.college)
            assert played[key] in (best, lots[key])
            if best != lots[key]:
                by_lot.append(played[key] == lots[key])
    assert np.mean(by_lot) == pytest.approx(0.3, abs=0.1)


def test_audits_catch_only_liars_and_switches_are_counted():
    tables = imitating(1, audit_rate=0.25)
    rows = conduct(tables)
    lying = rows["strategy"] != "truthful"
    assert not rows.loc[~lying, "caught"].any()
    assert rows.loc[lying, "caught"].mean() == pytest.approx(0.25, abs=0.1)
    played = rows.pivot(index="year", columns="college", values="strategy")
    switches = (played != played.shift(fill_value="truthful")).sum(axis=1)
    counted = tables["adoption"].groupby("year")[["switched", "caught"]].sum()
    assert counted["switched"].tolist() == switches.tolist()
    assert counted["caught"].tolist() == rows.groupby("year")["caught"].sum().tolist()


def test_a_best_response_is_a_lie_only_if_it_gains_more_than_it_costs():
    cost = 0.3
    lying = LIARS | {"cost": cost, "audit_years": [1], "audit_students": 0, "draws": 0}
    tables = world(MARKET | {"years": 2, "misreporting": lying}, "leximin")
    best = tables["incentives"].query("best and side == 'college' and gain > 0")
    worth_it = best[best["gain"] > cost * (best["truthful_value"] + best["gain"])]
    liars = tables["strategies"].query("year == 2 and strategy != 'truthful'")
    assert 0 < len(worth_it) < len(best)
    assert set(liars["college"]) == set(worth_it["name"])


def students_lying(strategies=(), **settings):
    lying = {"student_share": 1, "rule": "imitation", "student_strategies": MENU[1:2]} | settings
    market = {"students.count": 2000, "years": 3, "policies": ["gale-shapley"]}
    return world(market | {"misreporting": lying}, strategies=strategies)["adoption"]


def test_the_first_liars_are_those_who_think_again_and_draw_a_lie_by_lot():
    adoption = students_lying(revision=0.5, experiment=0.8).query("strategy != 'truthful'")
    assert adoption["share"][:2].tolist() == pytest.approx([0, 0.5 * 0.8 / 2], abs=0.025)


def test_a_student_starts_with_the_strategy_of_her_rank_last_year():
    liars = []

    def note_ranks(outlook):
        liars.append(set(outlook.rank))
        return Report()

    noted = [Strategy("noted", "student", note_ranks)]
    students_lying(noted, student_strategies=[], revision=0.2, experiment=1)
    before, after = liars
    # A fifth think again, and half of those draw the truth.
    assert len(before & after) / len(before) == pytest.approx(0.9, abs=0.06)


def test_students_watch_as_many_peers_as_their_own_setting_says():
    usual = students_lying(peers=1, student_peers=1)
    assert students_lying(peers=30, student_peers=1).equals(usual)
    assert not students_lying(peers=1, student_peers=30).equals(usual)
