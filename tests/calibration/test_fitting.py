"""Calibration recovers known parameters, and predicts a year that it has not seen."""

import numpy as np
import pytest

from simulation import AdmissionsModel, load_scenario
from simulation.calibration import calibrate, prediction_errors
from simulation.calibration.estimation.continuum import expected_reputations
from tests.calibration.synthetic import (
    PROCESS,
    history_of,
    history_table,
    market,
    simulated_admissions,
)


def truth(spread, fill_weight, memory, years):
    weights = {"fill_weight": fill_weight, "outcome_weight": 1 - fill_weight, "memory": memory}
    return {"years": years, "tastes.spread": spread, "reputation": weights}


@pytest.mark.parametrize("spread", [0.0, 0.2])
def test_the_continuum_is_the_models_average(spread):
    settings = truth(spread, 0.3, 0.5, 2) | {"students.count": 13_000}
    table = simulated_admissions(settings)
    first, second = (table[table["year"] == year] for year in (1, 2))
    scenario = load_scenario("baseline", settings | {"tastes.size_weight": 1.0})
    columns = (first[name].to_numpy(float) for name in ("reputation", "quality", "seats"))
    fill, reputation = expected_reputations(scenario, *columns)
    assert np.abs(fill - first["enrolled"] / first["seats"]).mean() < 0.03
    assert np.abs(reputation - second["reputation"]).median() < 0.008


@pytest.fixture(scope="module")
def wandering(tmp_path_factory):
    supply = {"growth": 0.1, "close_empty": 0.15, "close_full": 0.02, "opening": 0.05}
    scenario = market({"supply": supply})
    history = history_of(history_table(scenario), tmp_path_factory.mktemp("wandering"))
    return scenario, calibrate(history, test=False)


def test_the_process_is_recovered_within_its_errors(wandering):
    scenario, fit = wandering
    fitted = fit.estimates.query("basis == 'fitted'").set_index("key")
    for key, row in fitted.iterrows():
        section, name = key.split(".")
        true = getattr(getattr(scenario, section), name)
        assert row["value"] == pytest.approx(true, abs=3 * row["error"] + 0.02), key
    assert {*PROCESS, "demand.feedback", "supply.growth", "supply.opening"} <= {*fitted.index}
    assert fitted.loc[["demand.noise", "demand.drift", "supply.close_empty"], "error"].max() < 0.03


def test_what_no_table_shows_is_assumed_and_varied(wandering):
    fit = wandering[1]
    assumed = fit.estimates.query("basis == 'assumed'").set_index("key")
    assert assumed.loc["quality.correlation", ["low", "high"]].tolist() == pytest.approx(
        [0.45, 0.95]
    )
    assert not {*assumed.index} & {*fit.parameters}
    drawn = [AdmissionsModel(fit.scenario, replicate=number).settings for number in range(3)]
    assert len({x.quality.correlation for x in drawn}) == len({x.demand.drift for x in drawn}) == 3


def test_word_of_mouth_is_found_only_where_it_is(wandering, tmp_path):
    assert wandering[1].parameters["demand.feedback"] < 0.06
    table = history_table(market({"demand.feedback": 0.3}))
    fit = calibrate(history_of(table, tmp_path), test=False)
    assert 0.15 < fit.parameters["demand.feedback"] < 0.4


def test_a_fitted_scenario_repeats_the_last_year_with_its_categories(tmp_path):
    groups = {"A": {"share": 0.8}, "B": {"share": 0.2}}
    settings = {"reserves.shares": {"A": 0.3, "B": 0.3}, "groups": groups, "years": 1}
    table = run_once(market(settings, colleges=30))["programmes"].drop(columns="field")
    fit = calibrate(history_of(table.assign(cutoff=table["enrolled"]), tmp_path))
    assert fit.scenario.groups["B"].share == pytest.approx(0.2, abs=0.02)
    again = run_once(fit.scenario)["programmes"]
    for keys, most in ((["category"], 0.02), (["college", "programme"], 0.08)):
        real, model = (rows.groupby(keys)[["enrolled", "seats"]].sum() for rows in (table, again))
        assert ((model - real)["enrolled"] / real["seats"]).abs().mean() < most


def run_once(scenario):
    one = load_scenario(scenario, {"years": 1, "matching.compare": False})
    return AdmissionsModel(one, "gale-shapley").run()


def test_size_that_draws_nobody_is_recovered(tmp_path):
    table = simulated_admissions(truth(0.3, 0.1, 0.9, 1) | {"tastes.size_weight": 0.0})
    assert calibrate(history_of(table, tmp_path)).parameters["tastes.size_weight"] < 0.15


@pytest.mark.parametrize("memory", [0.8, 0.95])
def test_the_pace_is_recovered_where_every_seat_is_full(memory, tmp_path):
    table = simulated_admissions(truth(0.0, 0.3, memory, 10) | {"students.count": 30_000})
    fit = calibrate(history_of(table, tmp_path), students=30_000, test=False)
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
