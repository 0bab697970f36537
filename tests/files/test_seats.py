"""Seats in all, by category and at least."""

import re

import pytest

from simulation.errors import InputError
from tests.files.preferences import read, seats_of

STUDENTS = "student,group,score,choice 1,choice 2\nann,,9,A,B\nbob,SC,8,A,B\ncy,open,7,B,\n"
ROWS = "college,category,seats\nA,open,2\nA,SC,1\nB,open,4\n"


def reserves(market):
    found = market.reserves
    return {name: seats.tolist() for name, seats in found.seats.items()}, list(found.groups)


@pytest.mark.parametrize(
    ("seats", "options"),
    [
        (ROWS, {}),
        ("Seats,Category,College\n1,SC,A\n2,Open,A\n4,OPEN.,B\n", {}),
        ("college,quota,seats\nA,open,2\nA,SC,1\nB,open,4\n", {}),
        (ROWS + "A,Total,3\nB,Total,4\n", {}),
        ("college,category,seats\nA,total,3\nB,total,4\nA,SC,1\n", {}),
        (ROWS.replace("open", "OC"), {"open_category": "OC"}),
        (
            ROWS.replace("category,seats", "cota,vagas"),
            {"columns": {"category": "cota", "seats": "vagas"}},
        ),
        ("college,open,SC\nA,2,1\nB,4,\n", {}),
        ("college,OC,SC,Total\nA,2,1,3\nB,4,0,4\n", {"open_category": "oc"}),
        ("college,seats,SC\nA,3,1\nB,4,0\n", {}),
        ("college,open seats,SC seats\nA,2,1\nB,4,0\n", {}),
        ("college,capacity,reserved_for_SC,founded\nA,3,1,1950\nB,4,0,1990\n", {}),
        ('{"A": {"open": 2, "SC": 1}, "B": {"open": 4}}', {}),
    ],
)
def test_every_form_of_reserved_seats(save, seats, options):
    market = read(save, STUDENTS, None, seats, **options)
    assert seats_of(market) == {"A": 3, "B": 4}
    assert reserves(market) == ({"SC": [1, 0]}, ["open", "SC", "open"])


def test_a_category_may_be_called_reserved(save):
    seats = "college,seats,reserved_seats\nA,3,1\nB,4,0\n"
    market = read(save, STUDENTS.replace("SC", "reserved"), None, seats)
    assert reserves(market) == ({"reserved": [1, 0]}, ["open", "reserved", "open"])


def test_groups_may_stand_in_the_merit_list(save):
    students = "student,choice 1\nann,A\nbob,A\ncy,B\n"
    merit = "student,exam_rank,community\nbob,1,sc\ncy,2,\nann,3,\n"
    assert reserves(read(save, students, merit, ROWS))[1] == ["open", "SC", "open"]


def test_a_colleges_own_category_reserves_nothing(save, caplog):
    market = read(save, STUDENTS, None, "college,category,seats\nA,public,3\nB,private,4\n")
    assert market.reserves is None
    assert "'category' is not used" in caplog.text
    assert "'group' is not used" in caplog.text


@pytest.mark.parametrize(
    "header", ["college,min,max", "college,Lower quota,Upper quota", "college,min_seats,seats"]
)
def test_lower_quotas(save, header):
    market = read(save, STUDENTS, None, f"{header}\nA,,3\nB,2,4\n")
    assert (market.floors.tolist(), seats_of(market)) == ([0, 2], {"A": 3, "B": 4})


@pytest.mark.parametrize(
    ("seats", "note"),
    [
        ("project,capacity,supervisor_capacity\nA,1,1\nB,1,1\n", "'supervisor_capacity' is not"),
        (ROWS + "B,ST,1\n", "reserved for 'ST', to which no student"),
        ("college,seats,open,SC,ST\nA,3,1,1,1\nB,2,1,0,1\n", "reserved for 'ST'"),
    ],
)
def test_notes(save, caplog, seats, note):
    read(save, STUDENTS, None, seats)
    assert re.search(note, caplog.text)


@pytest.mark.parametrize(
    ("students", "seats", "options", "message"),
    [
        (STUDENTS, "college,seats,capacity\nA,1,2\nB,1,1\n", {}, "Which is it.*--column seats="),
        (STUDENTS, "college,seats,Intake 2024\nA,1,2\nB,1,1\n", {}, "Which is it"),
        (STUDENTS, "college,seats,OC,SC\nA,2,1,1\nB,1,1,0\n", {}, "--open-category"),
        (STUDENTS, "college,2023,2024\nA,1,2\nB,1,1\n", {}, "Which of '2023', '2024'"),
        (STUDENTS, "college,min\nA,1\nB,1\n", {}, "no columns 'college' and 'seats'"),
        (STUDENTS, "college,min,max\nA,3,2\nB,1,1\n", {}, "row 2.*more than the college's seats"),
        (STUDENTS.replace("SC", "ST"), ROWS, {}, "row 3, column 'group'.*'ST' is not a category"),
        (STUDENTS.replace("group", "caste"), ROWS, {}, "--column group=HEADER"),
        (STUDENTS, "college,seats,SC\nA,3,1\nB,4,5\n", {}, "row 3.*add up to 5.*has 4 in all"),
        (STUDENTS, "college,open,SC,total\nA,1,1,3\nB,4,0,4\n", {}, "row 2.*add up to 2"),
        (STUDENTS, ROWS.replace("open", "OC"), {}, "--open-category"),
        (STUDENTS, "college,OC,SC\nA,2,1\nB,4,0\n", {}, "--open-category"),
        (STUDENTS, ROWS + "A,sc,1\n", {}, "row 5.*duplicate of row 3"),
        (STUDENTS, ROWS + "B,,1\n", {}, "row 5.*where a category should be"),
        (STUDENTS, ROWS, {"release": {"ST": "SC"}}, "--release: there is no category 'ST'"),
        (STUDENTS, ROWS, {"release": "SC"}, "--release must be a dict"),
        (STUDENTS, "college,seats\nA,1\nB,1\n", {"release": {"SC": "open"}}, "there are none"),
    ],
)
def test_refusals(save, students, seats, options, message):
    with pytest.raises(InputError, match=message):
        read(save, students, None, seats, **options)
