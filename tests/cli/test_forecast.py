"""`admitsim forecast` and `admitsim backtest` on a small table by programme and category."""

import errno
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from simulation import InputError, load_scenario
from simulation.cli import app
from simulation.runs.lock import locked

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


def test_a_backtest_that_met_a_full_disk_may_be_repeated(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    command = f"backtest h.csv --out b {OPTIONS}"
    monkeypatch.setattr("analysis.reports.backtest.write_page", full)
    with pytest.raises(OSError, match="Repeat the command"):
        admitsim(command)
    with pytest.raises(InputError, match="--force"):
        admitsim(f"{command} --seed 2")
    Path("b/.admitsim-draft-0").mkdir()  # as a kill leaves them
    Path("b/.errors.csv.0.partial").touch()
    monkeypatch.setattr("analysis.reports.backtest.write_page", lambda path, *_: path.touch())
    assert "Wrote" in admitsim(command)
    assert {path.name for path in Path("b").glob(".*")} <= {".admitsim-lock", ".admitsim-report"}


def test_a_backtest_keeps_out_of_a_folder_in_use_and_leaves_none_if_refused():
    Path("b").mkdir()
    with locked(Path("b")), pytest.raises(InputError, match="another run is writing"):
        admitsim(f"backtest h.csv --out b --force {OPTIONS}")
    with pytest.raises(InputError, match="needs two years"):
        admitsim(f"backtest h.csv --out c --horizon 0 {OPTIONS}")
    assert not Path("c").exists()


def test_a_forecast_says_what_it_read_and_keeps_spellings_that_the_history_has():
    Path("h.csv").write_text(HISTORY.replace("2022,007,ME", "2022,7,me"), encoding="utf-8")
    Path("s.csv").write_text(SEATS.replace("007,ME", "7,M.E."), encoding="utf-8")
    said = admitsim(FORECAST)
    assert "h.csv as a row for each year (--form long): 2021 to 2022, 4 colleges, 8 prog" in said
    assert "Read s.csv as a row for each year: 2024, 4 colleges, 8 programmes" in said
    assert pd.read_csv("forecast.csv", dtype=str).iloc[1].tolist()[:2] == ["7", "ME"]


def test_the_advised_sheet_reaches_the_seats():
    with pd.ExcelWriter("s.xlsx") as book:
        for year in (2024, 2025):
            seats = pd.read_csv("s.csv", dtype=str).assign(year=year).replace("=A", "A")
            seats.to_excel(book, sheet_name=f"y{year}", index=False)
    command = FORECAST.replace("s.csv", "s.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        admitsim(command)
    assert "In 2025" in admitsim(f"{command} --sheet y2025")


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


def test_without_students_the_intake_is_forecast_too():
    said = admitsim(f"forecast h.csv --seats s.csv {OPTIONS}")
    assert "About 273 students will take a seat (80% interval 2" in said


def test_as_many_students_as_seats_fill_them_all():
    admitsim(f"forecast h.csv --seats s.csv --students 480 {OPTIONS}")
    assert pd.read_csv("forecast.csv")["fill"].min() > 0.9
