import numpy as np
import pandas as pd
import pytest

from simulation.errors import InputError
from simulation.files.markets.matchings import read_with_matching, write_matching
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.reader import read_market

STUDENTS = "student,A,B\n1,4,3\n007,2,\nNA,6,5\n"
COLLEGES = "student,A,B\n1,10,20\n007,30,40\nNA,50,60.5\n"
SEATS = "college,seats\nA,2\nB,1\n"
PAIRS = (
    "student,college,student_value,college_value\n"
    "1,A,4,10\n1.0,B,3,20\n007,A,2,30\nNA,B,5,60.5\nNA,A,6,50\n"
)
EXPECTED = {
    ("1", "A"): (4, 10),
    ("1", "B"): (3, 20),
    ("007", "A"): (2, 30),
    ("NA", "A"): (6, 50),
    ("NA", "B"): (5, 60.5),
}


@pytest.fixture
def read(save):
    def read_texts(students=STUDENTS, colleges=COLLEGES, seats=SEATS):
        return read_market(
            save(students, "s.csv"),
            colleges and save(colleges, "c.csv"),
            seats and save(seats, "k.csv"),
        )

    return read_texts


def read_matching(path, _):
    """With the market that `read` has just written."""
    files = (path.with_name(name) for name in ("s.csv", "c.csv", "k.csv"))
    return read_with_matching(path, [x if x.exists() else None for x in files], MarketOptions())[1]


def acceptable_pairs(market):
    pairs = {}
    for i, student in enumerate(market.students):
        for j, college in enumerate(market.colleges):
            alone = np.where(np.arange(len(market.students)) == i, j, -1)
            students, colleges = market.values(alone)
            if students[i]:
                pairs[student, college] = (students[i], colleges[j])
    return pairs


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"colleges": ",b,a\nNA,60.5,50\n1.0,20,10\n7,40,30\n"},
        {"colleges": "Scores\nExported,today\n\n" + COLLEGES + "Total,90,120.5\n"},
        {"colleges": "B;A;Student\n20;10;1\n40;30;007\n60,5;50;NA\n"},
        {"colleges": ",student,A,B\n0,1,10,20\n1,007,30,40\n2,NA,50,60.5\n"},
        {"students": "id,Name,A,B,Total\n1,Asha,4,3,7\n007,Ben,2,0,2\nNA,,6,5,11\n"},
        {"seats": "B,1\nA,2\n"},
        {"seats": "Seats\nYear,2024\n\nCentre,Size\nB,1\nA,2.0\nTotal,3\n"},
        {"seats": "Capacity,Town,Code\n1,X,B\n2,Y,A\n"},
        {"students": PAIRS, "colleges": None},
        {"students": "Choices\n" + PAIRS.replace("_v", " V") + "007,B,,\n", "colleges": None},
    ],
)
def test_every_layout_gives_the_same_market(read, files):
    market = read(**files)
    assert acceptable_pairs(market) == EXPECTED
    assert market.capacities.tolist() == [2, 1]


def test_workbook_and_parquet(workbook, tmp_path):
    students = workbook(data=[[None, "A", "B"], [1, 4, 3], ["007", 2], ["NA", 6, 5]])
    colleges = pd.DataFrame({"A": [10, 30, 50], "B": [20, 40, 60.5]}, index=["1", "007", "NA"])
    colleges.to_parquet(tmp_path / "c.parquet")
    assert acceptable_pairs(read_market(students, tmp_path / "c.parquet")) == EXPECTED


def test_007_and_7_can_be_two_students(read):
    market = read("s,A\n007,1\n7,2\n", "s,A\n7,4\n007,3\n", None)
    assert acceptable_pairs(market) == {("007", "A"): (1, 3), ("7", "A"): (2, 4)}


def test_a_college_that_nobody_lists_keeps_its_seats(read):
    market = read(PAIRS, None, "college,seats\nC,9\nB,1\nA,2\n")
    assert market.colleges == ("A", "B", "C")
    assert market.capacities.tolist() == [2, 1, 9]


TURNED = ",1,007,NA\nA,10,30,50\nB,20,40,60\n"
BARE = "9,5\n8,4\n7,3\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"colleges": TURNED}, "c.csv.*transposed"),
        ({"students": TURNED, "colleges": TURNED}, "s.csv.*transposed"),
        ({"students": "college" + TURNED, "colleges": TURNED, "seats": None}, "transposed"),
        ({"students": BARE, "colleges": BARE, "seats": None}, "s.csv: it has no header"),
        ({"colleges": COLLEGES.replace("NA", "NB")}, "c.csv, row 4.*'NB' is not in .*s.csv"),
        ({"colleges": COLLEGES.replace("007,30,40\n", "")}, "s.csv, row 3.*'007' is not in"),
        ({"colleges": COLLEGES.replace(",B", ",C")}, "c.csv, column 'C'.*not in"),
        ({"colleges": COLLEGES.replace(",B", ",A")}, "column 3 is a duplicate of column 2"),
        ({"colleges": COLLEGES + "1.0,1,1\n"}, "row 5.*duplicate of row 2"),
        ({"colleges": COLLEGES.replace("40", "-4")}, "c.csv, row 3, column 'B'.*negative"),
        ({"colleges": COLLEGES.replace("30,", "")}, "row 3.*fewer cells"),
        ({"colleges": COLLEGES.replace(",A", ",")}, "c.csv, column 2: .*no college's name"),
        ({"colleges": PAIRS}, "Give it alone"),
        ({"colleges": None}, "no column 'college'.*colleges' table"),
        ({"seats": "college,seats\nA,2\n"}, "k.csv.*'B' of .* has no row"),
        ({"seats": SEATS + "C,1\n"}, "k.csv, row 4.*'C' is not a college"),
        ({"seats": "C,1\nA,2\nB,1\n"}, "k.csv, row 1.*'C' is not a college"),
        ({"seats": "college,seats\nA,2.5\nB,1\n"}, "row 2, column 'seats'.*whole"),
        ({"students": PAIRS + "1,A,1,1\n", "colleges": None}, "row 7.*duplicate of row 2"),
        ({"students": PAIRS + "007,b,1,1\n", "colleges": None}, "row 7.*'b' is nearly 'B'"),
        ({"students": PAIRS + "007,C,1,1\n", "colleges": None}, "'C' of .* has no row"),
    ],
)
def test_refusals(read, files, message):
    with pytest.raises(InputError, match=message):
        read(**files)


@pytest.mark.parametrize(
    "content",
    [
        "student,college\n1,B\n007,\nNA,A\n",
        "Result\n\nCollege;Student\nA;NA\nb;1.0\nunplaced;7\n",
        "1,B\nNA,A\n",
        "who,where\n1,B\n007,NA\nNA,A\n",
        "rank,student_id,college_id\n1,1,B\n2,NA,A\n",
    ],
)
def test_matchings(read, save, content):
    assert read_matching(save(content), read()).tolist() == [1, -1, 0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,A\n1.0,B\n", "row 3.*duplicate"),
        ("2,A\n", "row 2.*not a student"),
        ("1,Z\n", "row 2.*not a college"),
    ],
)
def test_bad_matchings(read, save, rows, message):
    with pytest.raises(InputError, match=message):
        read_matching(save("student,college\n" + rows), read())


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_a_written_matching_reads_back(read, tmp_path, suffix):
    values = 'student,=1+1,NA\n@x,1,1\n"a, ""b""",1,1\nஅண்ணா,1,1\n'
    market, path = read(values, values, None), tmp_path / f"matching.{suffix}"
    write_matching(path, market, np.array([0, -1, 1]))
    assert read_matching(path, market).tolist() == [0, -1, 1]


def test_real_market(real_data):
    names = ("student_preference.csv", "project_preference.csv", "project_capacity.csv")
    market = read_market(*(real_data / "wpi-2017-2018" / name for name in names))
    assert (market.n_students, market.n_colleges, market.capacities.sum()) == (928, 46, 928)
