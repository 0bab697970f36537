import pytest

from simulation import InputError
from simulation.files.colleges.reader import read_colleges
from simulation.files.markets.matchings import read_with_matching
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.reader import read_market
from simulation.files.tables.header import header_goes_on
from simulation.files.tables.layout import read_grid
from simulation.files.tables.options import DETECT
from simulation.files.tables.table import Table, read_table
from tests.files.books import xlsx

DATA = "A,10,8,11,9\nB,20,18,21,19\n"
BY_YEAR = ("name", "2023 seats", "2023 filled", "2024 seats", "2024 filled")


@pytest.mark.parametrize("names", [(), ("name", "2024 seats"), ("name", "seats")])
@pytest.mark.parametrize(
    "header",
    [
        "name,2023,,2024,\n,seats,filled,seats,filled\n",
        ",2023,,2024,\nname,seats,filled,seats,filled\n",
        ",2023,2023,2024,2024\nname,seats,filled,seats,filled\n",
        "name,2023,2023,2024,2024\nUnnamed: 0_level_1,seats,filled,seats,filled\n",
        ",2023,2023,2024,2024\n,seats,filled,seats,filled\nname,,,,\n",
        "Seats\n\nname,2023,,2024,\n,seats,filled,seats,filled\n(1),(2),(3),(4),(5)=(4)-2\n",
    ],
)
def test_a_name_that_stands_twice_is_joined_to_its_group(save, header, names):
    table = read_table(save(header + DATA), names=names)
    assert table.header == BY_YEAR
    assert table.labels("name") == ["A", "B"]
    assert table.whole_numbers("seats 2024").tolist() == [11, 21]
    with pytest.raises(InputError, match="'seats' could be any of '2023 seats', '2024 seats'"):
        table.index("seats")


def test_column_numbers_beside_a_column_that_was_added_later(save):
    table = read_table(save("name,seats,year\n(1),(3),2024\nA,5,2024\n"))
    assert table.labels("name") == ["A"]


@pytest.mark.parametrize(
    ("numbers", "labels"),
    [("1,2", ["1st", "2nd"]), ("（1）,（2）", "AB"), ("1),2)", "12")],
)
def test_column_numbers(save, numbers, labels):
    text = f"name,seats\n{numbers}\n" + "".join(f"{label},5\n" for label in labels)
    assert read_table(save(text)).labels("name") == list(labels)


def test_years_under_a_heading_are_no_data(save):
    rows = [["College", "Seats"], ["name", 2023, 2024], ["A", 1, 2], ["B", 3, 4]]
    table = read_table(save(xlsx(rows, [(0, 1, 0, 2)])), names=["College", "seats"])
    assert table.whole_numbers("Seats / 2024").tolist() == [2, 4]
    with pytest.raises(InputError, match="among 'College name', 'Seats 2023', 'Seats 2024'"):
        table.index("seats")


def test_a_group_of_one_column(save):
    table = read_table(save("student,North,,South\n,A,B,C\ns1,1,2,3\n"), names=["student"])
    assert table.header == ("student", "A", "B", "C")


def test_three_rows(save):
    rows = [["name", "Seats"], [None, 2023, None, 2024], [None, "open", "SC", "open", "SC"]]
    merged = [(0, 0, 2, 0), (0, 1, 0, 4), (1, 1, 1, 2), (1, 3, 1, 4)]
    table = read_table(save(xlsx([*rows, ["A", 1, 2, 3, 4]], merged)))
    assert table.matrix(["Seats 2024 SC", "2023 SC"]).tolist() == [[4, 2]]


def test_categories_under_one_heading(save):
    path = save("name,programme,Seats,,\n,,open,SC,Total\nA,x,3,1,4\n")
    assert read_colleges(path)["programmes"][0] == [{"name": "x", "seats": {"open": 3, "SC": 1}}]


def test_names_that_are_wrapped_over_two_rows(save):
    path = save("College,Total,Closing\nname,seats,mark\nA,5,190\nB,6,180\n")
    columns = {"name": "College name", "seats": "Total seats", "cutoff": "Closing mark"}
    assert read_colleges(path, columns).to_numpy().tolist() == [["A", 5, 190], ["B", 6, 180]]


def test_an_optional_column_that_heads_a_group_is_not_passed_over(save):
    with pytest.raises(InputError, match=r'colleges\.columns\.cutoff = "Cut-off 2023"'):
        read_colleges(save("name,seats,Cut-off,\n,,2023,2024\nA,5,190,191\n"))


def test_numbers_under_a_merged_heading(save):
    def header(group, names=(1, 2)):
        rows = [["student", group], [None, *names], ["s1", 5, 6]]
        return read_table(save(xlsx(rows, [(0, 1, 0, 2)]))).header

    assert header("College") == ("student", "1", "2")
    assert header("Choice") == ("student", "Choice 1", "Choice 2")
    assert header("Preferences", ("1st", "2nd")) == ("student", "1st choice", "2nd choice")


def test_a_header_whose_rows_are_both_full(save):
    rows = [["Student", None, "College"], ["id", "value", "id", "value"], ["s1", 1, "A", 2]]
    grid = read_grid(save(xlsx(rows, [(0, 0, 0, 1), (0, 2, 0, 3)])), DETECT)
    assert header_goes_on(grid, 0)
    assert not header_goes_on(grid, 1)
    for row in (0, 1):
        table = Table.below(grid, row, DETECT)
        assert table.header == ("Student id", "Student value", "College id", "College value")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("student,A,B\n1,2,3\n2,1,3\n", 2),
        ("college,seats\n1,2\nB,4\n3,5\n", 3),
        ("student,A,B\ns1,1,2\ns2,2,1\n", 2),
        ("student,A,B\n,1,2\ns2,2,1\n", 2),
        (",A,B\nname,,\ns2,2,1\n", 2),
        ("student,choices,\n,A,B\ns2,B,A\n", 2),
        ("student,choices,\ns1,A,B\ns2,C,D\n", 2),
        ("name,seats,region\n,many,North\nB,2,South\n", 2),
        ("0,1,2\n0,1,2\n1,2,1\n", 2),
        ("year,name,seats\n2024,A,1\n2024,Name,2\n", 2),
    ],
)
def test_rows_of_data_are_not_taken_for_a_header(save, text, rows):
    cells = [line.split(",") for line in text.splitlines()]
    table = read_table(save(xlsx(cells)), names=["student", "choices"])
    assert (len(table), table.header) == (rows, tuple(cells[0]))


@pytest.mark.parametrize("title", ["Region,North", "Seats", ",Region", "Year:,2024,"])
def test_a_title_names_no_column(save, title):
    table = read_table(save(f"{title}\nname,seats,town\nA,5,x\n"), names=["name", "seats"])
    assert (table.header, table.has("region")) == (("name", "seats", "town"), False)


def test_what_is_left_out_or_doubtful_gets_a_note(save, caplog):
    table = read_table(save("name,seats\n1,2\nA,5\nname,seats\n1,2\nB,6\nFonte: DGES\n"))
    assert table.labels("name") == ["A", "B"]
    for note in ("row 2: left out, as it numbers", "row 4: left out", "So is row 5", "row 7: left"):
        assert note in caplog.text
    assert len(read_table(save("code,seats,year\n1,2,3\n140,5,2024\n"))) == 2
    assert len(read_table(save("name,seats,cutoff\nA,1,2\nArts,5,9\n"))) == 2
    assert caplog.text.count("row 2: read as data") == 2


def test_a_filter_on_cells_that_were_merged_before_the_export(save, caplog):
    text = "year,name,seats\n2023,A,1\n,B,2\n2024,A,3\n,B,4\n"
    with pytest.raises(InputError, match="row 5, column 'year': a blank may stand for the value"):
        read_colleges(save(text), where={"year": 2024})
    ticked = save("aided,name,seats\nx,A,1\n,B,2\nx,C,3\n")
    assert read_colleges(ticked, where={"aided": "x"})["name"].tolist() == ["A", "C"]
    assert "row 3: rows like this one are left out" in caplog.text


@pytest.mark.parametrize("others", [("101", "102"), ("North", "South")])
@pytest.mark.parametrize("numbers", ["", "1,2\n", "(1),(2)\n"])
def test_college_1_with_2_seats_does_not_number_the_columns(save, others, numbers):
    values = save(f"student,1,{','.join(others)}\nann,5,7,6\n", name="values.csv")
    rows = "".join(f"{name},4\n" for name in others)
    seats = save(f"college,seats\n{numbers}1,2\n{rows}", name="seats.csv")
    assert read_market(values, values, seats).capacities.tolist() == [2, 4, 4]


def test_student_1_at_college_2_does_not_number_the_columns(save):
    values = save("student,2,3\n1,5,7\n101,6,7\n102,8,7\n", name="values.csv")
    matching = save("student,college\n1,2\n101,3\n102,3\n", name="matching.csv")
    _, assignment = read_with_matching(matching, (values, values, None), MarketOptions())
    assert assignment.tolist() == [0, 1, 1]
