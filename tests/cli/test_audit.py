"""`audit`, on a market in which leximin gives each college two students."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from simulation.cli import app
from simulation.errors import InputError

LIES = "--student-strategy paper --college-strategy paper --draws 1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("v.csv").write_text("student,Old,[b]New\nd,3,1\nc,6,3\nb,9,4\na,12,5\n")


def audit(options):
    line = f"audit v.csv v.csv {LIES} {options}"
    return CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout


def test_it_names_those_who_gain_under_each_policy():
    output = audit("--out gains.csv")
    assert "[b]New" in output
    assert "lower bounds" in output
    gains = pd.read_csv("gains.csv").query("gain > 0")
    assert set(gains["policy"]) == {"leximin"}
    assert gains.set_index("name")["gain"].to_dict() == {"c": 3, "Old": 6, "[b]New": 4}


def test_json_and_a_workbook_hold_every_table():
    tables = json.loads(audit("--policy leximin --newest Old --json --out all.xlsx"))
    assert [row["can_gain"] for row in tables["summary"]] == [0.25, 1]
    assert [row["gain"] for row in tables["coalitions"]] == [0, 6]
    assert list(pd.read_excel("all.xlsx", sheet_name=None)) == list(tables)


def test_a_defence_removes_the_gain():
    tables = json.loads(audit("--clearing-house --json"))
    assert not any(row["can_gain"] for row in tables["summary"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--policy leximn", "Did you mean 'leximin'"),
        ("--newest Olde", "no college 'Olde'"),
        ("--college-strategy cut-to-first", "a college has no strategy"),
        ("--band 0.5", "at least 1"),
        ("--ties coin", "keep, order or lottery"),
        ("--out v.csv --force", "overwrite an input"),
        ("--out notes.csv", "--force"),
    ],
)
def test_bad_options_are_refused(options, cause):
    Path("notes.csv").write_text("mine")
    with pytest.raises(InputError, match=cause):
        audit(options)
    assert Path("notes.csv").read_text() == "mine"
