"""`~` is the home folder in every path, though no shell has expanded it."""

from pathlib import Path

import pytest

from analysis import load_results, write_comparison, write_report
from simulation import load_scenario, run
from simulation.calibration import read_history
from tests.runs.helpers import small


@pytest.fixture(autouse=True)
def home(tmp_path_factory, tmp_path, monkeypatch):
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("USERPROFILE", str(folder))
    monkeypatch.chdir(tmp_path)
    yield folder
    assert not Path("~").exists()


def test_a_commands_inputs_and_outputs(admitsim, home):
    (home / "v.csv").write_text("student,Old,New\na,100,10\nb,99,9\nc,20,4\n")
    (home / "seats.csv").write_text("college,seats\nNew,1\nOld,2\n")
    match = ["match", "~/v.csv", "~/v.csv", "--capacities=~/seats.csv", "--out=~/m.csv"]
    assert admitsim(*match)[0] == 0
    assert (home / "m.csv").read_text() == "student,college\na,Old\nb,Old\nc,New\n"
    status, _, errors = admitsim(*match[:-1], "--out", str(home / "v.csv"), "--force")
    assert status == 2 and "would overwrite an input" in errors


def test_a_list_of_folders(admitsim, home):
    for seed, name in enumerate("ab"):
        run(small(seed=seed), home / name)
    assert admitsim("compare", "~/a", "~/b", "--out=~/both.html")[0] == 0
    assert "compares a and b" in (home / "both.html").read_text(encoding="utf-8")


def test_a_name_that_only_begins_with_a_tilde_stays(admitsim):
    assert admitsim("new", "~draft.toml")[0] == 0
    assert load_scenario("~draft.toml").name == "~draft"
    run(small(), "~old")
    assert len(load_results("~old").years) == 18


def test_a_report_from_python(home):
    run(small(), home / "a")
    assert write_report("~/a") == home / "a" / "report.html"
    assert (home / "a" / "report.html").is_file()


def test_a_comparison_from_python(home):
    for seed, name in enumerate("ab"):
        run(small(seed=seed), f"~/{name}")
    assert write_comparison(["~/a", "~/b"], "~/both.html") == home / "both.html"


def test_a_scenario_and_the_table_beside_it(home):
    (home / "mine.toml").write_text('[colleges]\nfile = "c.csv"\n')
    (home / "c.csv").write_text("name,seats\nA,30\nB,20\n")
    assert [college.seats for college in load_scenario("~/mine.toml").colleges.listed] == [30, 20]


def test_admissions_and_their_cutoffs(home):
    rows = "".join(f"2023,{name},9,{8 - i},{90 - i}\n" for i, name in enumerate("ABCDEF"))
    (home / "t.csv").write_text("year,college,seats,enrolled,cutoff\n" + rows)
    (home / "c.csv").write_text("year,college,cutoff\n2022,A,80\n2022,B,70\n")
    assert list(read_history("~/t.csv", cutoffs="~/c.csv").standing.columns) == [2022, 2023]
