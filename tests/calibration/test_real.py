"""Forecasts of real admissions beat doing nothing, and the built-in scenarios hold their fits."""

import pandas as pd
import pytest

from benchmarks import histories
from simulation import load_scenario
from simulation.calibration import backtest, read_history
from simulation.calibration.estimation.supply_response import fit_supply
from simulation.calibration.history.panel import Panel


def test_portugal_is_forecast_better_than_by_last_year(real_data):
    tested = backtest(histories.portugal(real_data), horizon=1, origins=[2019], replicates=60)
    errors = tested.errors.iloc[0]
    assert errors["model"] < 0.95 * min(errors["last"], errors["rescaled"])
    assert errors["brier"] < errors["brier_last"]


def test_the_built_in_scenarios_hold_their_fits(real_data):
    for name, summary in histories.summaries(real_data).items():
        scenario = load_scenario(name)
        drawn = {entry.key for entry in summary.pop("uncertain", [])}
        assert {entry.key for entry in scenario.uncertain} <= drawn | {"lists.leave"}
        if scenario.lists.active:  # its students are all the candidates, and not only the placed
            seats = summary.pop("students.count") * (1 + summary.pop("colleges.spare_seats"))
            held = scenario.students.count * (1 + scenario.colleges.spare_seats)
            assert held == pytest.approx(seats, rel=1e-3)
        for key, value in summary.items():
            section, own = key.split(".")
            held = getattr(getattr(scenario, section), own)
            assert held == pytest.approx(value, abs=0.03), (name, key)


def test_other_spellings_leave_the_rate_of_closing_unchanged(real_data, tmp_path):
    table = pd.read_csv(real_data / "portugal" / "portugal_2015_2021.csv", dtype=str)
    names, odd = ["college", "programme"], table["year"].isin(["2017", "2020"])
    table.loc[odd, names] = table.loc[odd, names].map(
        lambda code: code.lstrip("0").lower().replace("-", " - ")
    )
    table.to_csv(tmp_path / "t.csv", index=False)
    clean = fit_supply(Panel.of(histories.portugal(real_data)), True).measured
    assert fit_supply(Panel.of(read_history(tmp_path / "t.csv")), True).measured == clean
