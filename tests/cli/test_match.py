"""`match` and `verify`, on the paper's isometric example, whose optimum has sizes 1 and 3."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from simulation.cli import app
from simulation.errors import InputError
from simulation.matching import ALL_POLICIES, Matching
from simulation.matching.toolkit import RULES

VALUES = "student,Old,New\na,100,10\nb,99,9\nc,20,4\nd,19,3\n"
OPTIMUM = "student,college\na,Old\nb,New\nc,New\nd,New\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("v.csv").write_text(VALUES)
    Path("seats.csv").write_text("college,seats\nNew,1\nOld,2\n")


def admitsim(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def verify(colleges, options=""):
    rows = "".join(f"{s},{c}\n" for s, c in zip("abcd", colleges.split(","), strict=True))
    Path("m.csv").write_text("student,college\n" + rows)
    return admitsim(f"verify v.csv v.csv --matching m.csv {options}")


def test_match_names_its_algorithm_and_writes_the_optimum():
    output = admitsim("match v.csv v.csv --algorithm ranked --out out/m.csv").stdout
    assert "'ranked'" in output
    assert "Optimal: yes, proven" in output
    assert Path("out/m.csv").read_text() == OPTIMUM
    assert "Leximin-optimal: yes" in admitsim("verify v.csv v.csv --matching out/m.csv").stdout


def test_json_is_all_that_is_printed():
    line = "match v.csv v.csv --capacities seats.csv --policy gale-shapley --json --out m.csv"
    facts = json.loads(admitsim(line).stdout)
    assert facts["matching"] == {"a": "Old", "b": "Old", "c": "New", "d": None}
    assert facts["leximin_tuple"] == [0, 4, 4, 99, 100, 199]
    assert (facts["unplaced"], facts["stable"]) == (1, True)
    assert Path("m.csv").read_text().endswith("\nd,\n")


def test_pairs_in_one_file():
    rows = (line.split(",") for line in VALUES.splitlines()[1:])
    pairs = "".join(f"{s},Old,{old},{old}\n{s},New,{new},{new}\n" for s, old, new in rows)
    Path("pairs.csv").write_text("student,college,student_value,college_value\n" + pairs)
    admitsim("match pairs.csv --out m.csv")
    assert Path("m.csv").read_text() == OPTIMUM


def test_labels_are_shown_as_text():
    Path("v.csv").write_text("student,[bold]x[/bold]\n\x1b[2Ja,1\n")
    output = admitsim("match v.csv v.csv").stdout
    assert "[bold]x[/bold]" in output
    assert "\x1b" not in output


def test_out_never_replaces_an_input():
    Path("link.csv").symlink_to("v.csv")
    for out in ("v.csv", "link.csv", "seats.csv"):
        with pytest.raises(InputError, match="overwrite an input"):
            admitsim(f"match v.csv v.csv --capacities seats.csv --force --out {out}")
    assert Path("v.csv").read_text() == VALUES


def test_out_replaces_a_matching_but_nothing_else_unforced():
    with pytest.raises(InputError, match="--force"):
        admitsim("match v.csv v.csv --out seats.csv")
    admitsim("match v.csv v.csv --out seats.csv --policy gale-shapley --force")
    admitsim("match v.csv v.csv --out seats.csv")
    assert Path("seats.csv").read_text() == OPTIMUM


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--policy leximn", "Did you mean 'leximin'"),
        ("--ties coin", "keep, order or lottery"),
        ("--decimal ;", "--decimal"),
        ("--out .", "folder"),
        ("--out v.csv/m.csv", "not a writable folder"),
    ],
)
def test_bad_options(option, message):
    with pytest.raises(InputError, match=message):
        admitsim(f"match v.csv v.csv {option}")


def test_verify_measures_the_distance_from_leximin():
    result = verify("Old,Old,Old,New", "--json")
    facts = json.loads(result.stdout)
    assert (result.exit_code, facts["stable"], facts["waste"]) == (0, True, 1)
    assert facts["leximin"]["optimal"] is False
    assert facts["leximin"]["first_difference"] == {"entry": 2, "value": 3, "reference": 4}
    assert "entry 2: 3 here, 4 in the optimum" in verify("Old,Old,Old,New").stdout


def test_verify_gives_the_corrected_row_of_the_papers_envy_table():
    facts = json.loads(verify("Old,New,New,New", "--json").stdout)
    assert (facts["student_envy"], facts["college_envy"], facts["total_envy"]) == (122, 38, 160)
    assert (facts["ef1"], facts["leximin"]["approximation_factor"]) == (True, 1)


def test_help_names_every_policy():
    unwrapped = "".join(admitsim("match --help").stdout.split())
    assert [policy for policy in ALL_POLICIES if policy not in unwrapped] == []


def test_verify_names_blocking_pairs():
    result = verify("New,Old,New,New")
    assert result.exit_code == 1
    assert "Blocking pairs: 1\n  student 'a' and college 'Old'" in result.stdout


def test_verify_names_what_is_invalid():
    Path("v.csv").write_text(VALUES.replace("19,3", "19,"))
    result = verify("Old,Old,Old,New", "--capacities seats.csv")
    assert result.exit_code == 1
    assert "college 'Old': students 3, seats 2" in result.stdout
    assert "student 'd' and college 'New'" in result.stdout


def stopped_early(*arguments, **options):
    return Matching(np.array([0, 0, 1, 1]), "search", optimal=False, proven=1, bound=4.0)


def test_match_says_how_much_is_proven(monkeypatch):
    monkeypatch.setattr("simulation.matching.solve", stopped_early)
    output = admitsim("match v.csv v.csv").stdout
    assert "not proven; the lowest 1 of the 6 values" in output
    assert "at most 4" in output


@pytest.mark.parametrize(
    ("colleges", "answer"),
    [("Old,Old,Old,New", "no"), ("Old,Old,New,New", "not known"), ("Old,New,New,New", "not known")],
)
def test_verify_claims_no_more_than_the_search_proved(monkeypatch, colleges, answer):
    monkeypatch.setattr("simulation.matching.verification.solve", stopped_early)
    output = verify(colleges).stdout
    assert f"Leximin-optimal: {answer}\n" in output
    assert "not proven optimal" in output


def test_real_market(real_data):
    Path("wpi").symlink_to(real_data / "wpi-2017-2018")
    facts = json.loads(
        admitsim(
            "match wpi/student_preference.csv wpi/project_preference.csv --json "
            "--capacities wpi/project_capacity.csv --policy gale-shapley"
        ).stdout
    )
    assert facts["stable"]
    assert 800 < facts["placed"] < len(facts["matching"]) == 928


def test_a_new_rule_needs_only_the_registry(monkeypatch):
    rule = replace(RULES["min-fill"], parameters=("min_fill", "floors", "floor_share"))
    monkeypatch.setitem(RULES, "novel", rule)
    Path("floors.csv").write_text("college,min_seats,seats\nOld,0,4\nNew,3,4\n")
    facts = json.loads(
        admitsim("match v.csv v.csv --capacities floors.csv --policy novel --json").stdout
    )
    assert list(facts["matching"].values()) == ["Old", "New", "New", "New"]
    for command in ("match", "audit"):
        assert "leximin-floorsornovel" in "".join(admitsim(f"{command} --help").stdout.split())
