"""`admitsim calibrate` on a small table with a user's own column names."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from simulation import AdmissionsModel, InputError, load_scenario
from simulation.cli import app

FILLED = {"=1+1": 100, "007": 100, "சென்னை": 70, "D": 45, "E": 20, "F": 4}
HEADER = "Year;Institute;Seats;Filled;Cutoff;Region\n"
ROWS = "".join(
    f"{year};{name};100;{filled};{100 + filled - place},5;North\n"
    for year in (2022, 2023)
    for place, (name, filled) in enumerate(FILLED.items())
)
COMMAND = "calibrate t.csv --column college=institute --column enrolled=filled"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(HEADER + ROWS)


def write(text, name="t.csv"):
    Path(name).write_text(text, encoding="utf-8")


def admitsim(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_it_writes_a_scenario_that_stands_alone_and_is_not_overwritten():
    write(HEADER + ROWS + "2023;New;50;5;;South\n")
    output = admitsim(f"{COMMAND} --hold-out 2023 --out mine.toml").stdout
    for method in ("fitted model", "purely ranked", "one taste", "same as last year"):
        assert method in output
    assert "needs three years of cut-offs" in output
    with pytest.raises(InputError, match="--force"):
        admitsim(f"{COMMAND} --out mine.toml")
    scenario = load_scenario("mine.toml", {"years": 1, "matching.compare": False})
    assert scenario.colleges.names == list(FILLED)
    assert scenario.colleges.listed[0].region == "North"
    enrolled = AdmissionsModel(scenario, "gale-shapley").run()["colleges"]["enrolled"]
    assert enrolled.tolist() == pytest.approx(list(FILLED.values()), abs=20)


def test_codes_link_the_years_and_the_last_names_label_the_colleges():
    names = ["Old"] * 6 + ["Hill", "Lake", "Lake", "", "D", "Bay"]
    rows = (f"{row};{name}\n" for row, name in zip(ROWS.splitlines(), names, strict=True))
    write(HEADER.replace("\n", ";Title\n") + "".join(rows))
    admitsim(f"{COMMAND} --column name=title --out mine.toml")
    expected = ["Hill", "Lake (007)", "Lake (சென்னை)", "Old", "D (E)", "Bay"]
    assert load_scenario("mine.toml").colleges.names == expected


def test_ranks_and_a_second_table_of_cutoffs():
    write(HEADER + "".join(f"2023;{n};100;100;{place + 1};\n" for place, n in enumerate(FILLED)))
    earlier = (
        f"{y},{name},{place + 1}\n" for y in (2020, 2022) for place, name in enumerate(FILLED)
    )
    write("year,institute,cutoff\n" + "".join(earlier), "old.csv")
    write("old", "calibrated.toml")
    output = admitsim(f"{COMMAND} --cutoffs old.csv --cutoff-is rank --students 900 --force").stdout
    assert "Every college is full" in output
    assert "it is a bound" in output
    scenario = load_scenario("calibrated.toml")
    reputations = [college.reputation for college in scenario.colleges.listed]
    assert reputations == sorted(set(reputations), reverse=True)
    assert scenario.students.count == 900


@pytest.mark.parametrize(
    ("extra_row", "options", "message"),
    [
        ("", "--column cutoff=mark", "no column 'mark'"),
        ("", "--column seat=x", "Did you mean 'seats'"),
        ("", "--column seats", "OURS=YOURS"),
        ("", "--column seats=filled", "both seats and enrolled"),
        ("", "--hold-out 2022", "nothing before 2022"),
        ("", "--hold-out 2030", "no year 2030"),
        ("", "--students 50", "at least the 339 who enrolled"),
        ("", "--out t.csv --force", "overwrite an input"),
        ("2023;D;100;45;120;\n", "", r"row 14.*duplicate"),
        ("2023;d;100;45;120;\n", "", r"row 14.*'d' is nearly 'D'"),
        ("", "--students 1000000000", "--students must be at most 100,000,000"),
        ("2023;G;900000000;900000000;120;\n", "", "row 14.*past the limit of 100,000,000"),
        ("2023;G;100;1450;120;\n", "", r"row 14.*more than the college's seats"),
        ("", "--open-category OC", "needs a column of categories"),
        ("2024;D;100;45;120;\n", "", "at least 5 colleges"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(extra_row, options, message):
    write(HEADER + ROWS + extra_row)
    with pytest.raises(InputError, match=message):
        admitsim(f"{COMMAND} {options}")
    assert [path.name for path in Path().iterdir()] == ["t.csv"]


def test_blank_cutoffs_give_no_order():
    write(HEADER + "".join(f"2023;{name};100;{filled};;\n" for name, filled in FILLED.items()))
    with pytest.raises(InputError, match="blank or all equal"):
        admitsim(COMMAND)


def test_the_scenario_has_its_own_backtest_and_the_range_of_the_hierarchy():
    write(HEADER + ROWS + ROWS.replace("2022", "2020").replace("2023", "2021"))
    output = admitsim(f"{COMMAND} --shock 2021 2022 --struck E --struck F").stdout
    assert "Under 5 colleges with spare seats were struck" in " ".join(output.split())
    scenario = load_scenario("calibrated.toml")
    assert scenario.backtest.startswith("Fitted up to 2022 and tested on 2023")
    assert (scenario.hierarchy.least, scenario.hierarchy.most) == (0, 1)
    with pytest.raises(InputError, match="needs both --shock and --struck"):
        admitsim(f"{COMMAND} --struck E --force")
