"""`admitsim forecast` and `admitsim backtest` on a small table by programme and category."""

from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from simulation import InputError, load_scenario
from simulation.cli import app

PLACED = {"=A": (64, 60), "007": (60, 41), "சென்னை": (30, 12), "D": (9, 1)}
HISTORY = "year,college,branch,category,seats,enrolled,cutoff,field,segment,region\n" + "".join(
    f"{year},{college},{branch},{category},30,{count},{100 + placed},{branch},state,North\n"
    for year in (2021, 2022)
    for college, both in PLACED.items()
    for branch, placed in zip(("CS", "ME"), both, strict=True)
    for category, count in (("OC", min(placed, 30)), ("BC", max(placed - 30, 0)))
)
SEATS = "year,college,programme,seats\n" + "".join(
    f"2024,{college},{branch},60\n" for branch in ("ME", "CS") for college in PLACED
)
OPTIONS = "--column programme=branch --replicates 20"
FORECAST = f"forecast h.csv --seats s.csv --students 273 {OPTIONS}"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("h.csv").write_text(HISTORY, encoding="utf-8")
    Path("s.csv").write_text(SEATS, encoding="utf-8")


def admitsim(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout


def test_a_forecast_has_a_row_for_each_row_of_seats(caplog):
    Path("s.csv").write_text(SEATS + "2024,New,CS,20\n2024,D,AI,0\n", encoding="utf-8")
    assert "BC" in admitsim(f"{FORECAST} --out f.csv")
    assert "'OC' is taken to be for anyone" in caplog.text
    assert "8 extra students" in caplog.text
    rows = pd.read_csv("f.csv", dtype={"college": str})
    assert list(rows) == [
        "college",
        "programme",
        "seats",
        "fill",
        "fill_low",
        "fill_high",
        "starved_chance",
    ]
    assert rows["college"].tolist() == [*["'=A", "007", "சென்னை", "D"] * 2, "New", "D"]
    last = [min(both[index], 60) / 60 for index in (1, 0) for both in PLACED.values()]
    assert rows["fill"][:8].tolist() == pytest.approx(last, abs=0.15)
    assert rows["starved_chance"][[0, 3]].round().tolist() == [0, 1]
    assert rows["fill"].isna().tolist() == [False] * 9 + [True]
    with pytest.raises(InputError, match="--force"):
        admitsim(f"{FORECAST} --out f.csv")


def test_a_backtest_writes_its_tables_and_report():
    assert "Mean absolute errors" in admitsim(f"backtest h.csv --out b {OPTIONS}")
    assert pd.read_csv("b/errors.csv")["last"].tolist() == [0, 0]
    assert "does not beat" in Path("b/report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="--force"):
        admitsim(f"backtest h.csv --out b {OPTIONS}")


def test_calibrate_keeps_names_regions_fields_and_categories():
    admitsim("calibrate h.csv --column programme=branch --open-category OC --hold-out 2022")
    scenario = load_scenario("calibrated.toml")
    assert scenario.colleges.names == list(PLACED)
    college = scenario.colleges.listed[1]
    first = college.programmes[0]
    assert (college.region, first.name, first.field, first.segment) == (
        "North",
        "CS",
        "CS",
        "state",
    )
    assert first.seats == {"open": 30, "BC": 30}
    assert "tested on 2022" in scenario.backtest


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("2025,E,CS,5\n", "", r"s.csv, row 10.*one year"),
        ("2024,D,CS,5\n", "", r"s.csv, row 10.*duplicate"),
        ("2024,E,CS,-5\n", "", r"s.csv, row 10"),
        ("", "--students 0", "from 1 to"),
        ("", "--replicates 1", "from 10 to"),
        ("", "--open-category GM", "one of 'OC'"),
        ("", "--out s.csv --force", "overwrite an input"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(row, options, message):
    Path("s.csv").write_text(SEATS + row, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        admitsim(f"{FORECAST} {options}")
    assert sorted(path.name for path in Path().iterdir()) == ["h.csv", "s.csv"]
