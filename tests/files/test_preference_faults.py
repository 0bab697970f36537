"""Warnings, notes and refusals for files of preferences."""

import re

import pytest

from simulation.errors import InputError
from tests.files.preferences import (
    COLLEGES,
    LONG,
    PREFLIB,
    PRIORITIES,
    SEATS,
    STUDENTS,
    TABLE,
    WISHES,
    headed,
    orders,
    read,
    with_column,
)


@pytest.mark.parametrize(
    ("students", "colleges", "warned"),
    [
        (TABLE, COLLEGES, "students' numbers look like ranks"),
        ("student,A,B,C\nann,1,1,3\nbob,1.5,1.5,3\ncy,2,1,2\n", COLLEGES, "students' numbers"),
        (STUDENTS, "student,A,B,C\nann,2,1,2\nbob,1,,3\ncy,,,1\n", "colleges' numbers"),
        (headed("student,college,student_value", LONG), COLLEGES, "column 'student_value'"),
        (STUDENTS, "student,score\nann,3\nbob,1\ncy,2\n", "--column exam_rank=score"),
    ],
)
def test_values_that_look_like_ranks(save, caplog, students, colleges, warned):
    market = read(save, students, colleges)
    [warning] = market.warnings
    assert warned in warning
    assert "--ranks" in warning
    assert warning in caplog.text
    silenced = read(save, students, colleges, values=True)
    assert (orders(silenced), silenced.warnings) == (orders(market), [])


def test_ranks_on_one_side_only(save):
    marks = "student,A,B,C\nann,20,1,50\nbob,70,,30\ncy,,,60\n"
    assert (
        "--ranks-in students"
        in read(save, TABLE, marks.replace(",1,", ",9,"), ranks=True).warnings[0]
    )
    assert orders(read(save, TABLE, marks, ranks_in="students")) == (WISHES, PRIORITIES)


@pytest.mark.parametrize(
    ("students", "colleges", "note"),
    [
        (STUDENTS.replace("bob,A,C,", "bob,A,C,A"), COLLEGES, "repeated.*'bob' and 'A'"),
        (STUDENTS.replace("cy,C,", "cy,C,B"), COLLEGES, "does not list.*'cy' and 'B'"),
        (with_column("partner", "bob", "ann", ""), COLLEGES, "'partner' is not used"),
        (with_column("score", 1, 5, 9), COLLEGES, "'score' is not used"),
        (with_column("Pareja", "bob", "ann", ""), COLLEGES, "not used: 'Pareja'"),
        (with_column("score", 1, "", 9), None, "blank for 'bob'"),
        (STUDENTS, "student,score\nann,4\nbob,5\ncy,6\ndi,7\n", "left out 'di'"),
        (STUDENTS, None, "no file says whom colleges prefer"),
        ("Timestamp,choice 1,choice 2\n1/6/2025,A,B\n", None, "called 1, 2, 3"),
    ],
)
def test_notes(save, caplog, students, colleges, note):
    read(save, students, colleges, SEATS)
    assert re.search(note, caplog.text)


@pytest.mark.parametrize(
    ("students", "colleges", "options", "message"),
    [
        (
            STUDENTS.replace("A,C,\n", "A,D,\n"),
            COLLEGES,
            {},
            "row 3, column 'choice 2': 'D' is not a college",
        ),
        (STUDENTS.replace("cy,C", "cy,#REF!"), None, {}, "row 4.*spreadsheet error"),
        (STUDENTS + "ann,C,,\n", COLLEGES, {}, "row 5.*duplicate of row 2.*--repeats"),
        (STUDENTS + "Ann,C,,\n", COLLEGES, {}, "row 5.*'Ann' is nearly 'ann'"),
        (STUDENTS, COLLEGES.replace("B,ann", "B,anne"), {}, "row 3.*Did you mean 'ann'"),
        (STUDENTS, COLLEGES + "D,ann,,\n", {}, "row 5.*'D' has no row of seats"),
        (STUDENTS, "student,score\nann,1\nbob,7\n", {}, "row 4.*'cy' is not in"),
        (STUDENTS, "student,nota\nann,1\nbob,7\ncy,9\n", {}, "--column score=nota.*exam_rank=nota"),
        (STUDENTS, '{"ann": 70, "bob": 90, "cy": 80}', {}, "--column score=value"),
        (STUDENTS, "student,score,gpa\nann,1,2\nbob,7,3\ncy,9,1\n", {}, "could each be the score"),
        (headed("student,choice 1,choice 2,choice 4"), None, {}, "do not run 1, 2, 3"),
        (headed("aluno,curso,ordem", LONG), None, {}, "college=curso --column rank=ordem"),
        (STUDENTS, "bob,90\nann,80\ncy,70\n", {}, "needs the header 'student,score'"),
        (LONG + "ann,A,4\n", None, {}, "row 8.*duplicate of row 2"),
        (headed("student,college,points given", LONG), None, {}, "no column 'rank'"),
        ("student,college,rank\nann,A,57\nann,B,57\nbob,A,9\n", None, {}, "exam_rank=rank"),
        ("student,college,priority\nann,A,50\nann,B,70\n", None, {}, "lower or a higher"),
        (with_column("exam_rank", 3, 1, 2, LONG) + "cy,A,2,5\n", None, {}, "row 8.*differs"),
        ("student,A,B,C\nann,0,1,2\nbob,1,0,\n", None, {"ranks": True}, "a rank of 0 could be"),
        (STUDENTS, None, {"columns": {"student": "Nom"}}, "no file has a column 'Nom'"),
        (STUDENTS, None, {"columns": {"studnet": "student"}}, "Did you mean 'student'"),
        (STUDENTS, None, {"conversion": "log"}, "--conversion must be borda"),
        ('{"ann": ["A"], "ann": ["B"]}', None, {}, "duplicate"),
        ('{"ann": ["A",\n"B"}', None, {}, "line 2.*not valid JSON"),
        ('{"ann": [{"A": 1}]}', None, {}, "under 'ann'"),
        ("ann: [A, B\n", None, {}, "not valid YAML"),
        ("ann (A B\n", None, {}, "bracket"),
        (PREFLIB.replace("1: 3\n", ""), None, {}, "gives 3 voters"),
        (PREFLIB.replace("1: 3\n", "1: 4\n"), None, {}, "line 9.*no alternative 4"),
    ],
)
def test_refusals(save, students, colleges, options, message):
    with pytest.raises(InputError, match=message):
        read(save, students, colleges, SEATS, **options)
