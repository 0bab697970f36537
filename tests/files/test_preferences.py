"""One market in every form that people hold it in."""

import json

import pytest

from simulation.files.markets.reader import read_market
from tests.files.preferences import (
    BY_MERIT,
    COLLEGES,
    LISTS,
    LONG,
    PREFLIB,
    PRIORITIES,
    SEATS,
    STUDENTS,
    TABLE,
    THEIR_LISTS,
    WISHES,
    headed,
    orders,
    read,
    seats_of,
    with_column,
)


def each_row(before, after="", text=STUDENTS):
    return "".join(f"\n{before}{row}{after}" for row in text.splitlines()[1:])


STUDENT_FORMS = [
    (STUDENTS, {}),
    (headed("Name,First choice,Second choice,Third choice"), {}),
    (headed("Applicant,Pref1,Pref2,Pref3"), {}),
    (headed("Student,Wahl 1,Wahl 2,Wahl 3"), {}),
    (headed("Nom,1er vœu,2e vœu,3e vœu"), {}),
    (headed("Your name,Rank them [1st choice],Rank them [2nd choice],Rank them [3rd choice]"), {}),
    (headed("姓名,第一志愿,第二志愿,第三志愿"), {"columns": {"student": "姓名", "choice": "志愿"}}),
    (headed("wer,x,y,z"), {"columns": {"choice 2": "y", "choice 1": "x", "3rd choice": "z"}}),
    ("Zeitstempel,Name,1st choice,2nd choice,3rd choice" + each_row("06.01.2025 09:00:00,"), {}),
    ("Timestamp,School,Student,Choice 1,Choice 2,Choice 3,Why?" + each_row("x,Old,", ",fun"), {}),
    ("choice 3,student,choice 2,choice 1\nC,ann,A,B\n,bob,C,A\n,cy,,C\n", {}),
    ("student,choice 1,choice 2,choice 3\nann,b,A,C\nbob,,a,C\ncy,C,N/A,-\n", {}),
    ("student,choice 1,choice 2,choice 3,choice 4\nann,B,B,A,C\nbob,A,C,A,\ncy,C,C,C,C\n", {}),
    ("student,choice 1,choice 2,choice 3\nann,2. B,1. A,3. C\nbob,1. A,3. C,\ncy,3. C,,\n", {}),
    ("student,choice 1,choice 2,choice 3\nann,B,A,C\nbob,A,C\ncy,C\n", {}),
    ("student,choices\nann,B,A,C\nbob,A,C\ncy,C\n", {}),
    ("ann,B,A,C\nbob,A,C\ncy,C\n", {}),
    ("student,preferences\nann,B A C\nbob,A C\ncy,C\n", {}),
    ("student,ranking\nann,B;A;C;\nbob,A;C;\ncy,C;\n", {}),
    ("student,list\nann,\"['B', 'A', 'C']\"\nbob,\"['A', 'C']\"\ncy,['C']\n", {}),
    ("ann B A C\nbob A C\ncy C\n", {}),
    ("ann: B, A, C\nbob: A, C\ncy: C\n", {}),
    ("ann: B > A > C\nbob: A > C\ncy: C\n", {}),
    (STUDENTS.replace("ann,B", "ann,C,,\nann,B"), {"repeats": "last"}),
    (STUDENTS + "ann,C,,\n", {"repeats": "first"}),
    ('Q1,Q2,Q3,Q4\nName,1st,2nd,3rd\n"{""ImportId"":""QID1""}",,,' + each_row(""), {}),
    (LONG, {}),
    (headed("student_id,programme,rank", LONG), {}),
    (repr(LISTS), {}),
    (headed("Candidate,Project,Choice", LONG), {}),
    (headed("Name,Project,Preference", LONG), {}),
    (
        headed("élève,école,vœu", LONG),
        {"columns": {"student": "élève", "college": "école", "rank": "vœu"}},
    ),
    (LONG.replace(",1", ",1st").replace(",2", ",2nd").replace(",3", ",3rd"), {}),
    (LONG.replace(",1", ",0").replace(",2", ",1").replace(",3", ",2"), {}),
    ("student,college\nann,B\nbob,A\nann,A\nann,C\nbob,C\ncy,C\n", {}),
    (headed("student,college,student_value", LONG), {"ranks": True}),
    (TABLE, {"ranks": True}),
    ("student,A,B,C\nann,2,1,3\nbob,1,0,2\ncy,0,0,1\n", {"ranks": True}),
    ("student,A,B,C\nann,20,30,10\nbob,7,,5\ncy,0,,1\n", {}),
    (
        "Timestamp,Name,Rank [A],Rank [B],Rank [C]" + each_row("1/6/2025 9:00,", "", TABLE),
        {"ranks": True},
    ),
    ("student,A,B,C\nann,2nd choice,1st choice,3rd choice\nbob,First,,Second\ncy,,,1st\n", {}),
    (json.dumps(LISTS), {}),
    (json.dumps([{"name": name, "choices": own} for name, own in LISTS.items()]), {}),
    ('{"ann": {"A": 2, "B": 1, "C": 3}, "bob": {"A": 1, "C": 2}, "cy": {"C": 1}}', {"ranks": True}),
    ("ann: [B, A, C]\nbob:\n  - A\n  - C\ncy: [C]\n", {}),
]


@pytest.mark.parametrize(("text", "options"), STUDENT_FORMS)
def test_every_form_of_students_lists(save, text, options):
    market = read(save, text, COLLEGES, SEATS, **options)
    assert orders(market) == (WISHES, PRIORITIES)
    assert seats_of(market) == {"A": 1, "B": 2, "C": 3}
    assert market.warnings == []


@pytest.mark.parametrize(
    ("text", "seats", "options"),
    [
        ("college,seats,1st,2nd,3rd\nA,1,bob,ann,\nB,2,ann,,\nC,3,cy,ann,bob\n", None, {}),
        ("college,capacity,priorities\nA,1,bob ann\nB,2,ann\nC,3,cy ann bob\n", None, {}),
        ("student,college,rank\nbob,A,1\nann,A,2\nann,B,1\ncy,C,1\nann,C,5\nbob,C,9\n", SEATS, {}),
        ("college,student,score\nA,bob,9\nA,ann,2\nB,ann,1\nC,cy,8\nC,ann,5\nC,bob,0\n", SEATS, {}),
        ("student,A,B,C\nann,2,1,2\nbob,1,,3\ncy,,,1\n", SEATS, {"ranks": True}),
        ("student,C,B,A\nann,50,1,20\nbob,30,,70\ncy,60,,\n", SEATS, {}),
        ("college,seats,ann,bob,cy\nA,1,2,1,\nB,2,1,,\nC,3,2,3,1\n", None, {"ranks": True}),
        (json.dumps(THEIR_LISTS), '{"A": 1, "B": 2, "C": 3}', {}),
        ("A bob ann\nB ann\nC cy ann bob\n", "A 1\nB 2\nC 3\n", {}),
        ("A:\n- bob\n- ann\nB: [ann]\nC: [cy, ann, bob]\n", "A: 1\nB: 2\nC: 3\n", {}),
    ],
)
@pytest.mark.parametrize("students", [STUDENTS, LONG])
def test_every_form_of_colleges_lists(save, students, text, seats, options):
    market = read(save, students, text, seats, **options)
    assert orders(market) == (WISHES, PRIORITIES)
    assert seats_of(market) == {"A": 1, "B": 2, "C": 3}


@pytest.mark.parametrize(
    ("students", "merit", "options"),
    [
        (STUDENTS, "student,score\ncy,80\nann,70.5\nbob,90\n", {}),
        (STUDENTS, "student,score\ncy,0\nann,-4\nbob,90\nabsent,99\n", {}),
        (STUDENTS, "Rank,Name\n1,bob\n2,cy\n30,ann\n", {}),
        (STUDENTS, "id,name,maths,total score\n1,ann,9,10\n2,bob,1,30\n3,cy,5,20\n", {}),
        (STUDENTS, "student,score,exam_rank\nann,5,3\nbob,9,1\ncy,5,2\n", {}),
        (STUDENTS, "aluno,nota\nann,7\nbob,9\ncy,8\n", {"columns": {"score": "nota"}}),
        (STUDENTS, '{"ann": 70, "bob": 90, "cy": 80}', {"columns": {"score": "value"}}),
        (with_column("score", 70, 90, 80), None, {}),
        (with_column("Exam rank", 700, 9, 80), None, {}),
        (with_column("rank", 3, 1, 2), None, {}),
        (with_column("score", 70, 90, 80, LONG), None, {}),
        (with_column("exam_rank", 3, 1, 2, LONG), None, {}),
        (with_column("score", 70, 90, 80, TABLE), None, {"ranks": True}),
        (TABLE, "student,score\nann,70\nbob,90\ncy,80\n", {"ranks": True}),
    ],
)
def test_every_form_of_a_merit_list(save, students, merit, options):
    assert orders(read(save, students, merit, SEATS, **options)) == (WISHES, BY_MERIT)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(
            {
                "resident_prefs": LISTS,
                "hospital_prefs": THEIR_LISTS,
                "capacities": {"A": 1, "B": 2, "C": 3},
            }
        ),
        "3 3\nann B A C\nbob A C\ncy C\nA 1 bob ann\nB 2 ann\nC 3 cy ann bob\n",
    ],
)
def test_a_whole_market_in_one_file(save, text):
    market = read(save, text)
    assert orders(market) == (WISHES, PRIORITIES)
    assert seats_of(market) == {"A": 1, "B": 2, "C": 3}


def test_both_sides_ranks_in_one_file(save):
    rows = "ann,A,2,2\nann,B,1,1\nann,C,3,2\nbob,A,1,1\nbob,C,2,3\ncy,C,1,1\n"
    market = read(save, "student,college,student_rank,college_rank\n" + rows)
    assert orders(market) == (WISHES, PRIORITIES)


def test_numbered_students_and_colleges(save):
    students = "id,choice 1,choice 2\n1,2.0,1.0\n2,1.0,\n3,2,0\n"
    colleges = "id,capacity,choice 1,choice 2\n1,1,2,1\n2,1,3,1\n"
    expected = {"1": "2 > 1", "2": "1", "3": "2"}, {"1": "2 > 1", "2": "3 > 1"}
    assert orders(read(save, students, colleges)) == expected
    options, seats = students.replace("choice", "Option").replace(",0", ","), "1,1\n2,1\n"
    assert orders(read(save, options, colleges, seats)) == expected
    assert orders(read(save, "3 2\n1 2 1\n2 1\n3 2\n1 1 2 1\n2 1 3 1\n")) == expected


@pytest.mark.parametrize(
    "names", ["Choice 1,Choice 2,score", "School,Arts,priority", "X [A],X [B],Second"]
)
def test_colleges_may_be_called_like_our_columns(save, names):
    table = f"student,{names},note 1,note 2\nann,7,6,5,late,paid\n"
    wishes = names.replace(",", " > ")
    assert orders(read(save, table, table))[0] == {"ann": wishes}


@pytest.mark.parametrize(
    "text",
    [
        "ann (A B) C\n",
        '{"ann": [["A", "B"], "C"]}',
        "student,college,rank\nann,A,1\nann,B,1\nann,C,3\n",
    ],
)
def test_ties(save, text):
    assert orders(read(save, text, None, SEATS))[0] == {"ann": "A = B > C"}


def test_preflib_voters_are_students(save):
    expected = {"1": "B > A > C", "2": "A > C", "3": "C"}
    assert orders(read(save, PREFLIB, None, SEATS))[0] == expected
    earlier = "3\n1,A\n2,B\n3,C\n3,3,3\n1,2,1,3\n1,1,3\n1,3\n"
    assert orders(read(save, earlier, suffix="soi"))[0] == expected
    twice = PREFLIB.replace("1: 2,1,3\n1: 1,3", "2: {1,2},3")
    assert list(orders(read(save, twice))[0].values()) == ["A = B > C", "A = B > C", "C"]


def test_preflib_for_both_sides(save):
    theirs = PREFLIB.replace("2,1,3\n1: 1,3\n1: 3", "2,1\n1: 1\n1: 3,1,2")
    for college, student in zip("ABC", WISHES, strict=True):
        theirs = theirs.replace(f": {college}\n", f": {student}\n")
    assert orders(read(save, PREFLIB, theirs)) == (WISHES, PRIORITIES)
    assert orders(read(save, STUDENTS, theirs, SEATS)) == (WISHES, PRIORITIES)


def test_a_forms_workbook(workbook, save):
    rows = [["ID", "Start time", "Email", "Name", "Rank the projects"]]
    for number, (name, own) in enumerate(LISTS.items(), start=1):
        rows.append([number, "1/6/25 9:00:00", "anonymous", name, ";".join(own) + ";"])
    market = read_market(workbook(Sheet1=rows), save(COLLEGES), save(SEATS, "k.csv"))
    assert orders(market) == (WISHES, PRIORITIES)


def test_first_and_last_names_are_joined(save):
    form = "First name,Last name,choice 1\nAnn,Lee,A\nAnn,Wu,B\n"
    assert orders(read(save, form))[0] == {"Ann Lee": "A", "Ann Wu": "B"}


def test_the_second_file_may_hold_only_seats(save):
    assert seats_of(read(save, STUDENTS, SEATS)) == {"A": 1, "B": 2, "C": 3}
