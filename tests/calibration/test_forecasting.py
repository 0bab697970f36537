"""Forecasts come from the model of `run`, see nothing of their year, and are scored fairly."""

import numpy as np
import pandas as pd
import pytest

from analysis.reports.backtest import sections
from simulation import AdmissionsModel, InputError, load_scenario
from simulation.calibration import backtest, calibrate, forecast
from simulation.calibration.estimation.fitted_market import FittedMarket
from simulation.calibration.forecasts.backtest import scores
from simulation.calibration.forecasts.counts import count_students
from simulation.calibration.forecasts.forecast import forecast_of
from simulation.calibration.history.coming_seats import Coming
from tests.calibration.synthetic import history_of, history_table, market

SUPPLY = {"growth": 0.1, "close_empty": 0.2, "opening": 0.05}
FORECAST = ["fill", "fill_low", "fill_high", "starved_chance"]


@pytest.fixture(scope="module")
def table():
    return history_table(market({"supply": SUPPLY}, colleges=30, years=5)).query("seats > 0")


@pytest.fixture(scope="module")
def tested(table, tmp_path_factory):
    history = history_of(table, tmp_path_factory.mktemp("history"))
    return backtest(history, origins=[3], replicates=60)


@pytest.mark.parametrize("reserved", [False, True])
def test_counting_students_gives_what_matching_them_does(reserved, tmp_path):
    """Both meet the same luck in demand and supply, so they differ only by students' choices."""
    groups = {"A": {"share": 0.8}, "B": {"share": 0.2}}
    settings = {"reserves.shares": {"A": 0.3, "B": 0.3}, "groups": groups} if reserved else {}
    rows = AdmissionsModel(market(settings, 8, 5, 1), "gale-shapley").run()["programmes"]
    rows[["seats", "enrolled"]] *= 20
    fitted = calibrate(history_of(rows.assign(cutoff=rows["enrolled"]), tmp_path)).scenario
    changes = {"years": 3, "supply.growth": 0.1, "demand.feedback": 0.3, "reputation.memory": 0.6}
    scenario = load_scenario(fitted, changes | {"matching.compare": False})
    matched = AdmissionsModel(scenario, "gale-shapley", 1)
    last = matched.run()["programmes"].query("year == 3")
    counted = AdmissionsModel(scenario, "gale-shapley", 1)
    clearing = count_students(counted)
    for _ in range(3):
        counted.advance()
    errors = clearing.seated.filled.ravel() - last["enrolled"]
    assert errors.abs().sum() < 0.03 * last["seats"].sum()
    reputations = [[x.next_reputation for x in model.colleges] for model in (matched, counted)]
    assert reputations[0] == pytest.approx(reputations[1], abs=0.008)


def test_a_forecast_is_the_same_when_every_student_is_matched(table, tmp_path):
    history = history_of(table, tmp_path)
    fitted, real = FittedMarket.of(history.before(5)), table[table["year"] == 5]
    coming = Coming.of(real, fitted.history, fitted.demands.panel)
    quick, full = (
        forecast_of(fitted, coming, real["enrolled"].sum(), 15, counting=x).programmes
        for x in (True, False)
    )
    assert (quick["fill"] - full["fill"]).abs().mean() < 0.035
    assert (quick["fill"] - full["fill"]).mean() == pytest.approx(0, abs=0.005)


def test_forecasts_beat_last_year_and_their_intervals_cover(tested):
    errors = tested.errors.query("level == 'programme'")
    assert errors["horizon"].tolist() == [1, 2]
    assert (errors["model"] < errors["last"]).all()
    assert (errors["brier"] < errors["brier_last"]).all()
    assert errors["coverage"].between(0.7, 0.9).all()
    new = tested.programmes[tested.programmes["last"].isna()]
    assert new["fill"].corr(new["real"]) > 0.3


def test_no_later_result_changes_a_forecast(table, tested, tmp_path):
    changed, rng = table.copy(), np.random.default_rng(0)
    for year in (4, 5):
        rows = changed["year"] == year
        seats, total = changed.loc[rows, "seats"].to_numpy(), changed.loc[rows, "enrolled"].sum()
        changed.loc[rows, "enrolled"] = rng.multivariate_hypergeometric(seats, total)
        changed.loc[rows, "cutoff"] = rng.random(rows.sum())
    again = backtest(history_of(changed, tmp_path), origins=[3], replicates=60)
    pd.testing.assert_frame_equal(again.programmes[FORECAST], tested.programmes[FORECAST])
    simulated = (x.fates.query("source == 'model'") for x in (again, tested))
    pd.testing.assert_frame_equal(*simulated)
    assert (again.errors["model"] > 2 * tested.errors["model"]).all()


def test_a_backtest_makes_the_forecast_that_a_user_would(table, tested, tmp_path):
    real = table[table["year"] == 5]
    seats, students = real[["year", "college", "programme", "seats"]], real["enrolled"].sum()
    own = forecast(history_of(table[table["year"] <= 3], tmp_path), seats, students, replicates=60)
    assert own.programmes[FORECAST].equals(
        tested.programmes.query("year == 5")[FORECAST].reset_index(drop=True)
    )


def test_where_added_seats_have_foretold_demand_they_do_so_in_the_forecast(tmp_path):
    """In this history a college that is 80% full and doubles its seats gets 2^0.8 times as many."""
    random, count, years = np.random.default_rng(0), 60, []
    seats = np.full(count, 200)
    wanted = seats * np.resize([0.8, 0.15], count)
    for year in range(1, 6):
        enrolled = np.minimum(random.poisson(wanted), seats)
        rows = {"college": [f"C{n}" for n in range(count)], "seats": seats, "enrolled": enrolled}
        years.append(pd.DataFrame(rows).assign(year=year, cutoff=enrolled / seats))
        resized = np.rint(200 * np.exp(random.normal(0, 0.3, count))).astype(int)
        wanted, seats = wanted * (resized / seats) ** (enrolled / seats), resized
    last = years[-1]
    coming = last[["college", "seats"]].assign(year=6)
    coming.loc[0, "seats"] *= 2
    history = history_of(pd.concat(years), tmp_path)
    grown = forecast(history, coming, last["enrolled"].sum(), replicates=20).colleges.iloc[0]
    expected = 2 ** (last["enrolled"][0] / last["seats"][0]) * last["enrolled"][0]
    assert grown["fill"] * grown["seats"] == pytest.approx(expected, rel=0.15)


def test_scores_by_hand():
    columns = ["fill", "fill_low", "fill_high", "starved_chance", "real", "last", "rescaled"]
    rows = [
        (0.2, 0.1, 0.3, 0.4, 0.05, 0.3, 0.35),
        (0.6, 0.5, 0.7, 0.0, 0.7, 0.6, 0.7),
        (1.0, 1.0, 1.0, 0.0, 0.8, 1.0, 1.0),
        (0.5, 0.0, 1.0, 0.5, 1.0, np.nan, 0.1),
    ]
    found = scores(pd.DataFrame(rows, columns=columns).assign(origin=1, year=3)).iloc[0]
    assert found.tolist() == pytest.approx([2, 3, 15, 55 / 3, 50 / 3, 0.5, 0.12, 1 / 3])


def test_real_fates_are_counted_and_the_report_says_who_won(table, tested):
    fill = table.assign(fill=table["enrolled"] / table["seats"])
    fill = fill.pivot(index=["college", "programme"], columns="year", values="fill")
    later = fill.loc[fill[3] < 0.1, 5]
    fates = tested.fates.query("years_on == 2").set_index("source")
    assert fates.loc["real", ["gone", "starved"]].tolist() == [
        later.isna().mean(),
        (later < 0.1).mean(),
    ]
    assert fates.loc["model", "gone"] == pytest.approx(1 - 0.81**2, abs=0.15)
    assert "beats both" in sections(tested)[0].findings[0].lead
    worse = type(tested)(**vars(tested) | {"errors": tested.errors.assign(model=99.0)})
    assert "does not beat" in sections(worse)[0].findings[0].lead


def test_a_missing_year_is_not_taken_for_closures(table, tmp_path):
    fit = calibrate(history_of(table[table["year"] != 3], tmp_path), test=False)
    assert fit.parameters["supply.opening"] == pytest.approx(0.05, abs=0.02)
    assert fit.parameters["supply.close_full"] < 0.01


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"year": 5}, "goes up to 5"),
        ({"college": "elsewhere"}, "none of the seats"),
        ({"seats": 0.5}, "whole numbers"),
    ],
)
def test_seats_that_cannot_be_forecast_are_refused(change, message, table, tmp_path):
    seats = pd.DataFrame([{"year": 6, "college": "C0", "programme": "P0", "seats": 5} | change])
    with pytest.raises(InputError, match=message):
        forecast(history_of(table[table["year"] == 5], tmp_path), seats, 3)


def test_names_that_change_every_year_are_warned_of(table, tmp_path, caplog):
    history_of(table, tmp_path)
    assert "count as closed" not in caplog.text
    renamed = table["college"].where(table["year"] < 5, table["college"] + " (Autonomous)")
    history_of(table.assign(college=renamed), tmp_path)
    assert "programmes of 4 are there in 5" in caplog.text


def test_a_backtest_also_scores_forecasts_that_lack_the_intake(tested):
    errors = tested.errors.query("level == 'programme'")
    assert (errors["model_without_intake"] != errors["model"]).all()
    assert (errors["model_without_intake"] < 1.05 * errors["last"]).all()
    assert errors["coverage_without_intake"].between(0.7, 0.95).all()
