"""The sections on groups, fields and reserved seats say what their tables hold."""

import numpy as np
import pytest

from analysis import load_results, write_report
from analysis.reports.cautions import run_cautions
from analysis.reports.sections import assumptions, groups, seats
from analysis.reports.settings import world_summary
from simulation import run
from tests.meaning.made_up import row, said, tiny_run, write

SEATS = {
    "programmes.per_college": 2,
    "programmes.fields": {"arts": {"appeal": 0.1}, "law": {}},
    "reserves.shares.low": 0.3,
    "groups.low.score_gap": -3.0,
    "variants.release.reserves.release_all": True,
}
GAP = "the gap in outcomes between the open group and group low"


@pytest.mark.parametrize(
    ("usual", "leximin", "lead", "detail"),
    [
        (0.3, 0.2, f"Leximin widens {GAP}.", "from 0.200 to 0.300: higher by 0.100"),
        (0.3, 0.4, f"Leximin narrows {GAP}.", "from 0.200 to 0.100: lower by 0.100"),
        (0.7, 0.8, f"Leximin widens {GAP}.", "from −0.200 to −0.300: lower by"),
        (0.4, 0.9, f"Leximin moves {GAP} in favour of group low.", "lower by 0.500"),
        (0.5, 0.4, f"Leximin moves {GAP} in favour of the open group.", "higher by 0.100"),
        (0.3, 0.3, f"Leximin has no clear effect on {GAP}.", "no difference"),
    ],
)
def test_the_gap_between_groups(usual, leximin, lead, detail):
    results = tiny_run(SEATS)
    write(results.tables["groups"], outcome=0.5)
    write(results.tables["groups"], "group == 'low'", outcome=usual)
    write(results.tables["groups"], "group == 'low' and policy == 'leximin'", outcome=leximin)
    finding = groups.section(results).findings[0]
    assert finding.lead == lead and detail in finding.detail


@pytest.mark.parametrize(
    ("build", "table", "where", "payer"),
    [
        (groups.section, "group_comparisons", "group == 'low'", "group low"),
        (groups.section, "group_comparisons", "group == 'open'", "the open group"),
        (seats.fields_section, "field_comparisons", "field == 'law'", "those in “law”"),
    ],
)
def test_who_pays(build, table, where, payer):
    results = tiny_run(SEATS)
    write(results.tables[table], worse=0.1)
    assert "clearly pays more often than another" in said(build(results))
    write(results.tables[table], f"{where} and policy == 'leximin'", worse=0.4)
    text = said(build(results))
    assert f"The cost of leximin falls most often on {payer}." in text
    assert f"40% of {payer} get less than Gale–Shapley would give them, against 10%" in text


def test_empty_seats_and_fill():
    results = tiny_run(SEATS)
    write(results.years, seats=30, enrolled=20, barred_seats=3, unwanted_seats=7)
    write(results.tables["programmes"], seats=10, enrolled=2)
    write(results.tables["programmes"], "category == 'low' and policy == 'leximin'", enrolled=9)
    section = seats.vacancies_section(results)
    assert "30% are wanted only by students who may not take them" in said(section)
    assert "Nobody wants 70%" in said(section)
    assert row(section, "low")[1:] == ["20%", "20%", "90%"]


@pytest.mark.parametrize(
    ("sign", "lead"),
    [
        (1, "gives students more, and takes students from the weak colleges."),
        (-1, "gives students less, and fills the weak colleges further."),
    ],
)
def test_what_release_does(sign, lead):
    results = tiny_run(SEATS)
    write(results.years, student_welfare=0.5)
    write(results.tables["variant_years"], student_welfare=0.5 + 0.1 * sign)
    write(results.colleges, enrolled=3)
    colleges = results.tables["variant_colleges"]
    colleges["enrolled"] = np.where(colleges["college"] >= "College 04", 3 - 3 * sign, 3 + sign)
    section = groups.reservations_section(results)
    assert section.findings[0].lead == f"The variant “release” {lead}"
    assert f"fill goes from 0.500 to {0 if sign > 0 else 1}" in said(section)


def test_the_assumptions_state_the_groups_and_the_rule():
    text = " ".join(x for x in assumptions.section(tiny_run(SEATS)).body if isinstance(x, str))
    assert "the open group 70% and group low 30%" in text
    assert "at equal ability, in standard deviations, are group low -3" in text
    assert "The groups do not differ in ability" in text
    assert "Unused reserved seats stay empty" in text and "arts +0.1" in text


def test_a_named_world_is_described_and_is_not_taken_for_the_users_own_rule():
    lever = {"kind": "seats", "year": 9, "college": "College 01", "seats": 2}
    results = tiny_run({"worlds.cut": {"rule": "min-fill", "min_fill": 0.2, "levers": [lever]}})
    assert world_summary(results, "cut") == (
        "matching by minimum fill with a floor of 20%; College 01 has 2 seats from year 9"
    )
    notes = " ".join(run_cautions(results))
    assert "set for year 9" in notes and "user's own rule" not in notes


def test_the_study_gives_a_report_in_which_names_stay_text(tmp_path):
    settings = {"years": 2, "replicates": 2, "students.count": 150, "colleges.count": 4}
    odd = {"<b>$x$": {"share": 0.03, "category": "C"}}
    run("reservations", tmp_path, settings=settings | {"groups": odd, "matching.work_budget": 3})
    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert all(f">{title}</h2>" in page for title in ("Reserved seats", "Groups", "Fields"))
    assert "&lt;b&gt;$x$" in page and "<b>$x$" not in page
    assert "variant_programmes" in load_results(tmp_path).tables


def test_cautions_name_assumed_shares_and_stranded_students():
    results = tiny_run(SEATS)
    write(results.years, student_minimum=0.0, fill=0.5)
    assumed, stranded = groups.section(results).cautions
    assert "No share of the cohort was given for low" in assumed and "find no seat" in stranded
    write(results.years, student_minimum=0.1)
    results.scenario["groups"]["low"]["share"] = 0.3
    assert groups.section(results).cautions == []
