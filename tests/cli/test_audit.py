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
    assert [*pd.read_excel("all.xlsx", sheet_name=None), "reading"] == list(tables)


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


def test_floors_from_a_file_reach_match_and_audit_and_cannot_be_raised_by_a_lie():
    Path("v.csv").write_text("student,Old,New\na,12,5\nb,9,4\nc,6,3\nd,3,1\n")
    Path("seats.csv").write_text("college,seats\nOld,4\nNew,2\n")
    Path("floors.csv").write_text("college,min_seats,seats\nOld,0,4\nNew,2,2\n")

    def run(line):
        return CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout

    found = run("match v.csv v.csv --capacities floors.csv --policy extended-seats --json")
    assert list(json.loads(found)["matching"].values()) == ["Old", "Old", "New", "New"]
    assert "planned on these same files" in run("match v.csv v.csv --policy leximin-quotas")
    Path("floors.csv").write_text("college,min_seats,seats\nOld,0,4\nNew,1,2\n")
    for file, share in (("seats.csv", 0.5), ("floors.csv", 0)):
        lie = "--policy min-fill --min-fill 0.26 --college-strategy overstate-100 --sample 0"
        summary = json.loads(run(f"audit v.csv v.csv --capacities {file} {lie} --json"))["summary"]
        assert summary[0]["can_gain"] == share


def test_a_rule_from_a_module_is_audited_with_its_settings_and_regions():
    Path("mine.py").write_text(
        "import admitsim\n"
        "def capped(market, context):\n"
        "    assert context.regions == ('city', None)\n"
        "    return admitsim.solve(market.with_quotas(context.settings['most']), 'gale-shapley')\n"
        "POLICIES = {'capped': capped}\n"
    )
    Path("r.csv").write_text("college,region\n[b]New,\nOld,city\n")
    found = json.loads(audit("--module mine.py --set most=1 --regions r.csv --json"))
    trials = pd.DataFrame(found["incentives"]).query("side == 'college' and strategy == 'truthful'")
    values = trials.groupby("policy")["truthful_value"].sum().to_dict()
    assert values == {"gale-shapley": 30, "capped": 12 + 4}
