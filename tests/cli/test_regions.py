"""Regions and their ceilings, from files."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from simulation.cli import app
from simulation.errors import InputError

SEATS = "School,District,Seats,Ceiling\nA,City,2,2\nB,city,2,\nC,,4,\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"s{n},{90 - n},A,B,C\n" for n in range(4))
    Path("s.csv").write_text("student,score,choice 1,choice 2,choice 3\n" + rows)
    Path("seats.csv").write_text(SEATS)


def command(line):
    words = f"{line} s.csv --capacities seats.csv --json".split()
    return json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)


def matched(options=""):
    return "".join(command(f"match --policy regional-caps {options}")["matching"].values())


def test_ceilings_come_from_the_seats_from_another_file_or_as_a_share():
    assert matched() == "ABCC"
    assert matched("--ceilings 0.75") == "AABC"
    Path("r.csv").write_text("region;college;ceiling\nx;C;0\ny;A;1\nz;B;\n")
    found = command("match --policy regional-caps --regions r.csv")
    assert list(found["matching"].values()) == ["A", "B", "B", None]


def test_the_audit_reads_them_too():
    found = command("audit --policy regional-caps --policy boston --draws 0")["summary"]
    assert [x["can_gain"] for x in found if x["side"] == "student"] == [0, 0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("college,ceiling\nA,1\nB,1\nC,1\n", "no column 'region'"),
        ("college,region\nA,x\nB,x\nC,y\n", "it has no ceilings"),
        ("college,region,ceiling\nA,x,1\nB,x,1\n", "'C' has no row"),
        ("college,region,ceiling\nA,x,1\nB,x,2\nC,y,\n", "row 3.*earlier row gives 'x'"),
        ("college,region,ceiling\nA,x,1\nB,x,1\nC,,2\n", "row 4.*needs a region"),
        ("college,region,ceiling\nA,x,1\nB,x,1\nC,y,\nA,y,\n", "row 5.*differs"),
        ("college,region,ceiling\nA,x,0.5\nB,x,\nC,y,\n", "row 2"),
    ],
)
def test_a_table_that_leaves_doubt_is_refused(table, message):
    Path("r.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        matched("--regions r.csv")


def test_another_rule_does_not_ignore_them_in_silence():
    with pytest.raises(InputError, match="are for --policy regional-caps"):
        command("match --policy boston --ceilings 0.5")


@pytest.mark.parametrize("verb", ["match", "audit --draws 0"])
def test_their_columns_are_called_unused_only_where_they_are(verb, caplog):
    def unused(options):
        caplog.clear()
        command(f"{verb} --policy {options}")
        return [text.split(": ", 1)[1] for text in caplog.messages if "not used" in text]

    both = ["seats.csv: columns not used: 'District', 'Ceiling'."]
    Path("r.csv").write_text(SEATS)
    assert unused("regional-caps") == unused("regional-caps --regions seats.csv") == []
    assert unused("gale-shapley") == unused("regional-caps --regions r.csv") == both
    Path("s.csv").write_text("student,score,District,choices\nann,1,City,A;B\nbob,2,City,B;C\n")
    assert unused("regional-caps") == ["s.csv: columns not used: 'District'."]


def test_numbered_regions_are_no_category_of_seats():
    Path("s.csv").write_text("student,score,group,choices\nann,1,SC,A;B\nbob,2,,B;A\n")
    Path("seats.csv").write_text("college,open,SC,region\nA,1,1,7\nB,1,1,7\n")
    found = command("match --policy regional-caps --ceilings 1")
    assert list(found["seats_by_category"]) == ["open", "SC"]


@pytest.mark.parametrize(
    ("seats", "regions"),
    [
        (SEATS, ("City", "City", None)),
        ("A,2\nB,2\nC,4\n", (None,) * 3),
        ('{"A": 2, "B": 2, "C": 4}', (None,) * 3),
    ],
)
def test_a_rule_of_ones_own_gets_any_regions_in_the_capacities(seats, regions, caplog):
    Path("seats.csv").write_text(seats)
    Path("mine.py").write_text(
        "def nobody(market, context):\n"
        f"    assert context.regions == {regions}\n"
        "    return [-1] * market.n_students\n"
        "POLICIES = {'nobody': nobody}\n"
    )
    found = command("audit --module mine.py --draws 0 --search 0")
    assert "nobody" in {row["policy"] for row in found["summary"]}
    assert "'District'" not in caplog.text
    assert ("not used: 'Ceiling'" in caplog.text) == (seats == SEATS)


def test_the_sheet_of_all_workbooks_is_that_of_the_regions_too():
    with pd.ExcelWriter("r.xlsx") as book:
        for sheet, most in (("old", 0), ("new", 1)):
            table = pd.DataFrame(
                {"college": [*"ABC"], "region": [*"xxy"], "ceiling": [most] * 2 + [4]}
            )
            table.to_excel(book, sheet_name=sheet, index=False)
    assert matched("--regions r.xlsx --sheet new") == "ACCC"
