"""Calibration recovers known parameters, and predicts a year that it has not seen."""

import numpy as np
import pytest

from benchmarks import real_data as real
from simulation import load_scenario
from simulation.calibration import calibrate, prediction_errors, read_history
from simulation.calibration.continuum import one_year
from tests.calibration.synthetic import simulated_admissions


def truth(spread, fill_weight, memory, years):
    weights = {"fill_weight": fill_weight, "outcome_weight": 1 - fill_weight, "memory": memory}
    return {"years": years, "tastes.spread": spread, "reputation": weights}


def history_of(table, folder):
    table.to_csv(folder / "admissions.csv", index=False)
    return read_history(folder / "admissions.csv")


@pytest.mark.parametrize("spread", [0.0, 0.2])
def test_the_continuum_is_the_models_average(spread):
    settings = truth(spread, 0.3, 0.5, 2) | {"students.count": 13_000}
    table = simulated_admissions(settings)
    first, second = (table[table["year"] == year] for year in (1, 2))
    scenario = load_scenario("baseline", settings | {"tastes.size_weight": 1.0})
    columns = (first[name].to_numpy(float) for name in ("reputation", "quality", "seats"))
    fill, reputation = one_year(scenario, *columns)
    assert np.abs(fill - first["enrolled"] / first["seats"]).mean() < 0.03
    assert np.abs(reputation - second["reputation"]).median() < 0.008


@pytest.mark.parametrize(("spread", "fill_weight"), [(0.25, 0.05), (0.45, 0.3)])
def test_tastes_and_reputations_are_recovered_from_a_settled_market(spread, fill_weight, tmp_path):
    table = simulated_admissions(truth(spread, fill_weight, 0.3, 20)).query("year == 20")
    fit = calibrate(history_of(table, tmp_path))
    assert fit.parameters["tastes.spread"] == pytest.approx(spread, rel=0.25)
    assert fit.parameters["reputation.fill_weight"] == pytest.approx(fill_weight, abs=0.15)
    assert fit.parameters["tastes.size_weight"] > 0.85
    fitted = [college.reputation for college in fit.scenario.colleges.listed]
    assert np.abs(fitted - table["reputation"]).mean() < 0.04
    assert "reputation.memory" not in fit.parameters
    assert "needs three years" in fit.notes[-1]


def test_size_that_draws_nobody_is_recovered(tmp_path):
    table = simulated_admissions(truth(0.3, 0.1, 0.9, 1) | {"tastes.size_weight": 0.0})
    assert calibrate(history_of(table, tmp_path)).parameters["tastes.size_weight"] < 0.15


@pytest.mark.parametrize("memory", [0.8, 0.95])
def test_the_pace_is_recovered_where_every_seat_is_full(memory, tmp_path):
    table = simulated_admissions(truth(0.0, 0.3, memory, 10) | {"students.count": 30_000})
    fit = calibrate(history_of(table, tmp_path), students=30_000)
    assert fit.parameters == pytest.approx({"reputation.memory": memory}, abs=0.04)
    assert not fit.scenario.tastes.active


def test_the_held_out_year_is_unseen_but_for_its_seats_and_total(tmp_path):
    table = simulated_admissions(truth(0.25, 0.05, 0.9, 4), colleges=60).assign(seats=150)
    history = history_of(table, tmp_path)
    fit = calibrate(history.before(4))
    errors = prediction_errors(fit, history, 4).set_index("method")
    fills = table.pivot(index="college", columns="year", values="enrolled") / 1.5
    unchanged = (fills[4] - fills[3]).abs().mean()
    assert errors.loc["same as last year", "by_college"] == pytest.approx(unchanged)
    assert errors.loc["observed", "starved"] == (fills[4] < 10).sum()
    assert errors.loc["fitted model", "by_college"] < 4
    assert errors.loc["purely ranked market", "by_college"] > 10

    last = table["year"] == 4
    for column in ("enrolled", "cutoff"):
        table.loc[last, column] = table.loc[last, column].to_numpy()[::-1]
    reversed_history = history_of(table, tmp_path)
    assert calibrate(reversed_history.before(4)).scenario == fit.scenario
    misled = prediction_errors(fit, reversed_history, 4).set_index("method")
    assert misled["starved"].tolist() == errors["starved"].tolist()
    assert misled.loc["fitted model", "by_college"] > 5 * unchanged


def assert_holds(scenario, summary):
    for key, value in summary.items():
        section, name = key.split(".")
        assert getattr(getattr(scenario, section), name) == pytest.approx(value, abs=0.011), key


def test_tamil_nadu_is_fitted_up_to_2023_and_predicts_2024(real_data):
    history = real.tamil_nadu(real_data)
    fit = calibrate(history.before(2024))
    errors = prediction_errors(fit, history, 2024).set_index("method")
    assert errors.loc["fitted model", "by_decile"] < 3
    assert errors.loc["fitted model", "by_college"] < 7
    assert errors.loc["fitted model", "starved"] == pytest.approx(53, rel=0.25)
    assert_holds(load_scenario("tamil-nadu"), real.summary(fit, 21, 11))


def test_the_iit_scenario_holds_its_fit(real_data):
    scenario = load_scenario("iit")
    fit = calibrate(real.iits(real_data), scenario.students.count)
    assert_holds(scenario, real.summary(fit, 2, 4))
