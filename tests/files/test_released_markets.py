"""Files that a release read rightly, and that look like a form which came later."""

import random

import pytest

from simulation.errors import InputError
from tests.files.market_forms import lines
from tests.files.preferences import (
    COLLEGES,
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

AWKWARD = (
    *("1st", "2nd", "second", "list", "choices", "choice 1", "Choice 2", "Rank 2", "rank", "id"),
    *("name", "score", "group", "seats", "value", "ResponseId", "Status", "1", "2", "101"),
)
NAMES = "# ALTERNATIVE NAME 1: {}\n# ALTERNATIVE NAME 2: {}\n"


def test_two_tables_of_values_whatever_their_colleges_are_called(save):
    for seed in range(80):
        rng = random.Random(seed)
        colleges = rng.sample(AWKWARD, rng.randint(2, 4))
        corner = rng.choice(["student", "id", "Matrikel"] if "id" not in colleges else ["student"])
        students = list(map(rng.choice([str, "s{}".format]), range(1, 5)))
        u, v = ([[rng.randint(1, 6) for _ in colleges] for _ in students] for _ in "uv")
        files = [
            lines([[corner, *colleges], *([x, *row] for x, row in zip(students, y, strict=True))])
            for y in (u, v)
        ]
        market = read(save, *files)
        assert (list(market.students), list(market.colleges)) == (students, colleges), files
        assert [x.tolist() for x in market.tables()] == [u, v], files


def test_a_college_that_is_called_as_students_are(save):
    files = "Nr,A,resident\nann,1,2\nbob,4,3\n", "Nr,A,resident\nann,5,8\nbob,6,7\n"
    wishes = {"ann": "resident > A", "bob": "A > resident"}
    assert orders(read(save, *files, "resident,1\nA,1\n"))[0] == wishes
    assert orders(read(save, *files, columns={"student": "Nr"}))[0] == wishes


@pytest.mark.parametrize("students", [("ann", "bob"), ("choices", "group")])
def test_a_column_for_each_student_whatever_she_is_called(save, students):
    first, second = students
    mine = f"student,choice 1\n{first},A\n{second},A\n"
    for theirs in (f"college,{first},{second}\nA,5,7\n", f'{{"A": ["{second}", "{first}"]}}'):
        assert orders(read(save, mine, theirs))[1] == {"A": f"{second} > {first}"}


def test_numbered_choices_that_the_user_names(save):
    mine, theirs = "student,choice 1\n1,A\n2,A\n", "college,1,2\nA,2,1\n"
    assert orders(read(save, mine, theirs, columns={"choice": ["1", "2"]}))[1] == {"A": "2 > 1"}


@pytest.mark.parametrize(
    ("mine", "theirs", "doubt"),
    [
        ("Nr,1,2\nann,2,1\nbob,1,2\n", None, True),
        ("Nr,2,1\nann,1,2\nbob,2,1\n", "id,rank\nann,1\nbob,2\n", True),
        ("Nr,2,1\nann,1,2\nbob,2,1\n", "Time,Nr,2,1\n9:00,ann,1,2\n9:05,bob,2,1\n", False),
        ("Nr,2,1\ns1,1,2\ns2,2,1\n", None, False),
        ("Zeit,Wer,1,2\n1.5.2024 9:00,ann,2,1\n1.5.2024 9:05,bob,1,2\n", None, False),
        ("Student \\ College,1,2\n1,2,1\n2,1,2\n", None, False),
    ],
)
def test_numbered_colleges_after_any_first_cell(save, caplog, mine, theirs, doubt):
    assert list(orders(read(save, mine, theirs, ranks=True))[0].values()) == ["2 > 1", "1 > 2"]
    assert ("add --form headerless" in caplog.text) == doubt


def test_a_first_row_is_a_students_if_another_file_has_her(save):
    with pytest.raises(InputError, match="it has no header"):
        read(save, "ann,1,2\nbob,2,1\n", "id,rank\nann,1\nbob,2\n", ranks=True)


@pytest.mark.parametrize(
    ("mine", "theirs"),
    [
        [headed(f"{x},W1,W2,W3", y) for x, y in (("Wer", STUDENTS), ("college", COLLEGES))],
        ["Wer,choices\nann,B;A;C\nbob,A;C\ncy,C\n", "A: bob ann\nB: ann\nC: cy ann bob\n"],
        [with_column("1st - why not", "x", "y", "z", headed("student,1st,2nd,3rd")), COLLEGES],
        [with_column("1st (Grund)", "x", "y", "z", headed("student,1st,2nd,3rd")), COLLEGES],
        [with_column("Status,Response ID", "1,R_1", "2,R_2", "0,R_3"), COLLEGES],
        [with_column("A - Text,C - Text", "far,fun", "near,", ",big", TABLE), COLLEGES],
    ],
)
def test_headers_that_look_like_data_or_like_a_survey(save, mine, theirs):
    assert orders(read(save, mine, theirs, SEATS, ranks=True)) == (WISHES, PRIORITIES)


@pytest.mark.parametrize(
    ("text", "priorities"),
    [
        ("2 1\n11: 7\n12: 7\n7: 1: 12 11\n", {"7": "12 > 11"}),
        ("2 1\nann A\ninstance A\nA 1 instance ann\n", {"A": "instance > ann"}),
        ("3 2\n1 1\n2 1 2\n3 1 2\n1 2 3\n2 1 3\n", {"1": "3", "2": "3"}),
    ],
)
def test_hospitals_and_residents(save, text, priorities):
    assert orders(read(save, text))[1] == priorities


def test_merged_orders_of_numbered_students(save):
    mine = NAMES.format("A", "B") + "2: 1\n1: 2\n"
    market = read(save, mine, "id,score\n1,5\n2,7\n3,9\n", "A,1\nB,1\n")
    assert orders(market)[1] == {"A": "2 > 1", "B": "3"}
    assert "not known which 2 students" in market.warnings[0]


@pytest.mark.parametrize(
    ("counts", "first"), [("1: 1\n2: 2\n", "ann bob bob"), ("2: 1\n1: 1\n", "ann ann ann")]
)
def test_counted_orders_that_preflib_did_not_merge(save, counts, first):
    mine = "student,choices\nann,A;B;C\nbob,A;B;C\n"
    market = read(save, mine, NAMES.format("ann", "bob") + counts, SEATS)
    assert list(orders(market)[1].values()) == first.split()
    assert "not known which 2 colleges" in market.warnings[0]


@pytest.mark.parametrize("options", [{"values": True}, {"ranks_in": "colleges"}])
def test_a_flag_against_both_a_header_and_its_numbers(save, options):
    mine = "student,college,rank\nann,A,2\nann,B,1\nbob,A,1\n"
    theirs = None if "values" in options else "student,score\nann,1\nbob,80\n"
    market = read(save, mine, theirs, **options)
    assert orders(market)[0] == {"ann": "B > A", "bob": "A"}
    assert orders(market)[1]["A"] == ("bob > ann" if theirs else "ann = bob")
    assert "is better, against --" in market.warnings[0]
