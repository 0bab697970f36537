"""`scenarios`, `new`, `report` and `compare`."""

import subprocess
import sys
from pathlib import Path

import pytest

from simulation import load_scenario, run

SMALL = {
    "students.count": 30,
    "colleges.count": 4,
    "colleges.seats": 10,
    "years": 2,
    "replicates": 2,
}


def test_help_imports_nothing_heavy():
    code = "import sys, simulation.cli; print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_scenarios_are_listed(admitsim):
    status, output, _ = admitsim("scenarios")
    assert status == 0 and "oversubscribed" in output and "The control" in output


def test_new_writes_a_scenario_once(admitsim):
    assert admitsim("new", "mine.toml", "--from", "shock")[0] == 0
    assert load_scenario("mine.toml") == load_scenario("shock", {"name": "mine"})
    Path("mine.toml").write_text("years = 3")
    status, _, errors = admitsim("new", "mine.toml")
    assert status == 2 and "already exists" in errors
    assert Path("mine.toml").read_text() == "years = 3"


def test_compare_shows_what_differs_and_replaces_only_its_own_page(admitsim):
    run("baseline", "spare", settings=SMALL)
    run("baseline", "full", settings=SMALL | {"students.count": 50})
    assert admitsim("compare", "spare", "full")[0] == 0
    page = Path("results/comparison.html").read_text(encoding="utf-8")
    assert "Lower in spare. Not clearly different in full." in page
    assert "<td>students.count</td><td>30</td><td>50</td>" in page and "<td>years</td>" not in page
    assert "--force" in admitsim("compare", "spare", "full")[2]
    Path("mine.html").write_text("mine")
    assert admitsim("compare", "spare", "full", "--out", "mine.html", "--force")[0] == 2
    assert Path("mine.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare", "one"], "at least two"),
        (["compare", "one", "two"], "one: there is no such folder"),
        (["report", "."], "no manifest.json"),
        (["new", "x.toml", "--from", "papre"], "Did you mean 'paper'"),
    ],
)
def test_mistakes_get_status_2(admitsim, words, message):
    status, _, errors = admitsim(*words)
    assert status == 2 and message in errors
