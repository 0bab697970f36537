"""Forecasts where seats are full, or full but for reserved ones, and where the model is no help."""

import numpy as np
import pandas as pd
import pytest

from simulation import load_scenario
from simulation.calibration import calibrate, forecast
from simulation.calibration.estimation.demand import Demands
from simulation.calibration.forecasts.intake import draw_intakes
from simulation.calibration.forecasts.leaning import leaned, trust_by_segment
from simulation.calibration.history.panel import Panel
from tests.calibration.synthetic import history_of, history_table, market


@pytest.fixture(scope="module")
def shrinking():
    """Every seat is taken in year 1, and a quarter fewer students come in year 2."""
    scenario = market({"demand.pull_spread": 1.2, "students.growth": -0.25}, colleges=20, years=2)
    seats = sum(college.seats for college in scenario.colleges.listed)
    table = history_table(load_scenario(scenario, {"students.count": seats}))
    return table.query("year == 1"), table.query("year == 2").reset_index(drop=True)


@pytest.mark.parametrize("cutoff_is", ["mark", "rank"])
def test_cutoffs_foretell_who_starves_when_the_cohort_shrinks(cutoff_is, shrinking, tmp_path):
    full, real = shrinking
    if cutoff_is == "rank":
        full = full.assign(cutoff=full["cutoff"].rank(ascending=False))
    history, fill = (
        history_of(full, tmp_path, cutoff_is=cutoff_is),
        real["enrolled"] / real["seats"],
    )
    found = forecast(history, real, real["enrolled"].sum(), replicates=30).programmes
    assert (found["fill"] - fill).abs().mean() < 0.35 * (1 - fill).mean()
    assert 0.5 < found["starved_chance"].sum() / (fill < 0.1).sum() < 2


def test_a_market_with_no_spare_seat_gets_its_demand_from_cutoffs(shrinking, tmp_path):
    fit = calibrate(history_of(shrinking[0], tmp_path))
    pulls = [own.pull for own in fit.scenario.colleges.listed[0].programmes]
    assert pd.Series(pulls).corr(shrinking[0]["cutoff"][:10], "spearman") > 0.9
    assert fit.scenario.tastes.spread > 0


def test_fields_are_compared_unless_their_scales_differ(tmp_path):
    rows = {"year": 1, "college": list("ABCDEF"), "seats": 9, "enrolled": 9}
    rows |= {"field": list("xxyyzz"), "cutoff": [10, 14, 12, 16, 500, 600]}
    place = Panel.of(history_of(pd.DataFrame(rows), tmp_path)).place[0]
    assert place.tolist() == [1 / 8, 5 / 8, 3 / 8, 7 / 8, 1 / 4, 3 / 4]


def test_empty_seats_under_a_high_cutoff_are_no_sign_of_weak_demand(shrinking, tmp_path):
    full, real = shrinking
    share = np.resize([0, 0, 0.12], len(full))
    full, real = (x.assign(seats=np.rint(x["seats"] / (1 - share)).astype(int)) for x in shrinking)
    history, fill = history_of(full, tmp_path), real["enrolled"] / real["seats"]
    found = forecast(history, real, real["enrolled"].sum(), replicates=30).programmes
    assert (found["fill"] - fill).abs().mean() < 0.4 * (1 - fill).mean()
    wanted = (share > 0) & (full["cutoff"] > full["cutoff"].quantile(0.7))
    assert found["fill"][wanted].mean() == pytest.approx(0.88, abs=0.03)
    unclaimed = (full["seats"] - full["enrolled"]).sum()
    assert any(note.startswith(f"{unclaimed:,} seats stayed") for note in calibrate(history).notes)

    truly_weak = full.assign(cutoff=full["cutoff"] + 1000 * (share == 0))
    assert not Demands.of(history_of(truly_weak, tmp_path)).unclaimed.any()


def test_the_model_is_trusted_only_in_the_segment_where_it_has_helped(tmp_path):
    """State colleges never change. Fee-charging ones share a cohort that swings."""
    random, years = np.random.default_rng(0), []
    usual, is_state = random.uniform(0.3, 0.8, 120), np.arange(120) < 60
    for year, cohort in enumerate([1, 0.8, 1.1, 0.85, 1.05]):
        enrolled = np.rint(500 * usual * np.where(is_state, 1, cohort)).astype(int)
        rows = {"college": np.arange(120), "seats": 500, "enrolled": enrolled, "cutoff": usual}
        years.append(
            pd.DataFrame(rows).assign(year=year, segment=np.where(is_state, "state", "fee"))
        )
    history, last = history_of(pd.concat(years), tmp_path), years[-1]
    trust = trust_by_segment(Demands.of(history))
    assert trust["state"] < 0.1 < 0.7 < trust["fee"]
    fewer = last["enrolled"][~is_state].sum() // 5
    coming = last.assign(year=5, college=last["college"].astype(str))
    found = forecast(history, coming, last["enrolled"].sum() - fewer, replicates=30).colleges
    kept = found["fill"] * 500 / last["enrolled"]
    assert kept[is_state].mean() == pytest.approx(1, abs=0.02)
    assert kept[~is_state].mean() == pytest.approx(0.8, abs=0.04)


def test_leaning_gives_up_offsetting_changes_but_not_a_fall_in_students():
    seats, last, trust = np.full(3, 100), np.array([0.5, 0.5, np.nan]), np.full(3, 0.25)
    assert leaned(np.array([0.7, 0.3, 0.9]), last, seats, 190, trust) == pytest.approx(
        [0.55, 0.45, 0.9]
    )
    assert leaned(np.array([0.5, 0.1, 0.9]), last, seats, 150, trust) == pytest.approx(
        [0.5, 0.115, 0.9]
    )


def test_the_intake_follows_the_seats_until_the_history_shows_otherwise(tmp_path):
    def intakes(seats, enrolled):
        rows = [
            (year, x, *own, 1)
            for year, own in enumerate(zip(seats, enrolled, strict=True))
            for x in "ABCDE"
        ]
        table = pd.DataFrame(rows, columns=["year", "college", "seats", "enrolled", "cutoff"])
        return draw_intakes(history_of(table, tmp_path), len(seats), 6000, 101) / 5

    assert np.quantile(intakes([1000], [500]), [0.1, 0.5, 0.9]) == pytest.approx(
        [530, 600, 680], abs=10
    )
    falling = np.rint(500 * 0.97 ** np.arange(9)).astype(int)
    drawn = intakes([1000, 1200] * 4, falling[:-1])
    assert np.median(drawn) == pytest.approx(falling[-1], rel=0.02)
    assert intakes([1000], [1000]).max() == 1200
