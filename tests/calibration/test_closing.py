"""The fit of closures, on panels that come from no part of the model."""

import numpy as np
import pandas as pd
import pytest

from simulation import load_scenario
from simulation.calibration import calibrate
from simulation.calibration.estimation.supply_response import _closing, fit_supply
from simulation.calibration.history.panel import Panel
from tests.calibration.synthetic import history_of


def admissions(colleges, years, empty=0.3, renumbered=0.03):
    """Private colleges close when they starve, and any code may be renumbered."""
    random = np.random.default_rng(0)
    fill, code = random.uniform(-0.1, 1.3, colleges).clip(0, 1), np.arange(colleges)
    private, is_open, tables = code % 4 > 0, code >= 0, []
    for year in range(years):
        rows = {"year": year, "college": code, "seats": 50, "enrolled": np.rint(50 * fill)}
        rows |= {"cutoff": fill, "segment": np.where(private, "private", "state")}
        tables += [pd.DataFrame(rows)[is_open].assign(programme=name) for name in "AB"]
        is_open = is_open & (random.random(colleges) >= empty * private * (1 - fill) ** 5)
        code = code + colleges * (random.random(colleges) < renumbered)
    return pd.concat(tables).astype({"enrolled": int})


def fitted(table, folder):
    return fit_supply(Panel.of(history_of(table, folder)), "programme" in table)


def test_closures_are_told_from_new_codes_alike_by_college_and_by_programme(tmp_path):
    table = admissions(1000, 5)
    fit = fitted(table, tmp_path)
    chance, error = fit.measured["supply.close_college"]
    assert chance == pytest.approx(0.3, abs=2 * error)
    assert error < 0.05
    assert fit.segments["state"] < 0.1
    lost = 1000 - table.query("year == 4")["college"].nunique()
    assert fit.closed == pytest.approx(lost, rel=0.15)
    assert fit.left > 1.5 * lost
    assert fit.measured["supply.close_full"][0] == fit.measured["supply.opening"][0] == 0
    by_college = fitted(table.query("programme == 'A'").drop(columns="programme"), tmp_path)
    assert by_college.measured["supply.close_college"] == pytest.approx((chance, error), rel=1e-3)


def test_new_codes_alone_are_no_closures(tmp_path):
    assert fitted(admissions(1000, 5, empty=0), tmp_path).measured["supply.close_college"][0] < 0.02


def test_a_handful_of_closures_gives_a_wide_range_and_the_scenario_has_its_test(tmp_path):
    table = admissions(60, 3).assign(name=lambda rows: "College " + rows["college"].astype(str))
    fit = calibrate(history_of(table, tmp_path, columns={"name": "name"}))
    row = fit.estimates.set_index("key").loc["supply.close_college"]
    assert 0 < 4 * row["low"] < row["high"]
    assert fit.scenario.backtest.startswith("Fitted up to 1 and tested on 2, the model missed a")
    code = table["college"].iloc[-1]
    lever = {"kind": "freeze-seats", "colleges": [int(code)]}
    aimed = load_scenario(fit.scenario, {"worlds.frozen.levers": [lever]})
    assert aimed.worlds["frozen"].levers[0].colleges == [f"College {code}"]


def test_the_fit_sticks_at_no_bound():
    random = np.random.default_rng(0)
    for _ in range(60):
        fill = random.uniform(0, 1.5, 2000).clip(max=1)
        gone = random.random(2000) < 0.1 - 0.09 * fill
        found = _closing(fill, gone, np.ones(2000, dtype=int))
        assert found["supply.close_empty"][0] == pytest.approx(0.1, abs=0.05)
        assert 0.002 < found["supply.close_full"][0] < 0.025
