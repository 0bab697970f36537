from importlib.resources import files
from pathlib import Path

import pytest

from simulation import load_scenario

SAMPLE = files("scenarios") / "sample"
LISTS = ("estimate", str(SAMPLE / "choices.csv"), "--capacities", str(SAMPLE / "seats.csv"))


def test_it_writes_a_scenario_and_its_check_and_replaces_neither_unasked(admitsim):
    status, said, _ = admitsim(*LISTS, "--out", "towns.toml")
    assert status == 0
    assert "The model repeats the real enrolments." in said
    text = Path("towns.toml").read_text(encoding="utf-8")
    assert "S001" not in text
    Path("more.toml").write_text(f'{text}\n[worlds.floor]\nrule = "min-fill"\n', encoding="utf-8")
    scenario = load_scenario("more.toml")
    assert [*scenario.worlds] == ["seat cut", "scholarship", "floor"]
    assert (scenario.name, scenario.years, scenario.lists.sample) == ("towns", 20, 900)
    assert (scenario.offers.active, scenario.matching.max_loss) == (False, 1)
    assert Path("towns-check.html").read_text(encoding="utf-8").count("<img") == 3
    Path("towns.toml").unlink()
    status, _, error = admitsim(*LISTS, "--out", "towns.toml")
    assert (status, "towns-check.html: this file exists" in error) == (2, True)


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        ("exam_rank,college\n1,A\n2,Z", [], "row 3, column 'college': 'Z' is not a college of"),
        ("exam_rank,college\n1,A\n,B", [], "row 3: this candidate has no rank or score"),
        ("score,college\n5,A\n5,B", [], "all candidates have the same rank or score"),
        ("score,college\n5,C", [], "row 2, column 'college': 'C' has no such seat in seats.csv"),
        ("age,college\n1,A", [], "no column 'exam_rank' or 'score'"),
        ("score,place\n1,A", [], "name yours with --column college=HEADER"),
        ("student,score,college\nx,1,A\nx,2,B", [], "Keep only her last allotment"),
        ("score,college,programme\n1,A,law", [], "'law' is not a programme of that college"),
        ("score,college,programme\n1,,art", [], "'art' has no college beside it"),
        ("score,college\n1,A", ["--column", "region=town"], "no file has a column 'town'"),
        ("score,college" + "\n5,A\n8,A" * 10, ["--candidates", "5"], "more than --candidates 5"),
        ("score,college" + "\n8,A\n5," * 20, ["--candidates", "99"], "has rows for the unplaced"),
        ("score,college\n1,A", ["seats.csv"], "lists or --allotments, and not both"),
    ],
)
def test_bad_allotments_are_refused(admitsim, rows, flags, words):
    Path("rows.csv").write_text(rows)
    Path("seats.csv").write_text("college,programme,seats\nA,art,9\nB,law,9\nC,art,0\n")
    found = admitsim("estimate", "--allotments", "rows.csv", "--capacities", "seats.csv", *flags)
    assert (found[0], Path("estimated.toml").exists()) == (2, False)
    assert words in found[2]


def test_lists_need_seats(admitsim):
    assert "a scenario needs the seats. Give --capacities" in admitsim(*LISTS[:2])[2]
