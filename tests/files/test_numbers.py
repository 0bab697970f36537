import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulation.errors import InputError
from simulation.files.tables.table import ReadOptions, read_table


@pytest.fixture
def column(save):
    def read(cells, separator=",", **options):
        rows = [f'c{index}{separator}"{cell}"' for index, cell in enumerate(cells)]
        return read_table(save("\n".join([f"name{separator}x", *rows])), ReadOptions(**options))

    return read


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1,200", "1,62,541", "12,34,567.5"], ",", [1200, 162541, 1234567.5]),
        (["1,200", "7"], ",", [1200, 7]),
        (["1.200", "7"], ",", [1.2, 7]),
        (["1,200", "0,5"], ",", [1.2, 0.5]),
        (["1.200", "0,5", "1.234,5"], ";", [1200, 0.5, 1234.5]),
        (["1.200", "0.125"], ";", [1.2, 0.125]),
        (["1\u00a0234,5", "1 200", "1'200"], ";", [1234.5, 1200, 1200]),
        (["1e3", "8,5E-01", "+2"], "\t", [1000, 0.85, 2]),
        (["85%", "12.5 %", ".5"], ",", [0.85, 0.125, 0.5]),
        (["१२०", "௧௨", "０．５"], ",", [120, 12, 0.5]),
        (["", "NA", "n/a", "NaN", "-", "1"], ",", [np.nan] * 5 + [1]),
    ],
)
def test_spellings(column, cells, separator, expected):
    np.testing.assert_array_equal(column(cells, separator).numbers("x", blanks=True), expected)


@pytest.mark.parametrize(
    ("cell", "separator", "expected"),
    [("1,200", ",", 1200), ("1,200", ";", 1200), ("1.200", ";", 1200), ("2,000", "\t", 2000)],
)
def test_a_count_takes_the_reading_that_is_whole(column, cell, separator, expected):
    assert column([cell, "60"], separator).whole_numbers("x").tolist() == [expected, 60]


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_two_readings_need_the_option(column, cell, point, comma):
    with pytest.raises(InputError, match=r"row 3.*1\.234 or 1234.*`decimal`.*colleges\.decimal"):
        column(["7", cell], ";").numbers("x")
    assert column([cell], ";", decimal=".").numbers("x") == [point]
    assert column([cell], ";", decimal=",").numbers("x") == [comma]


def test_another_column_can_show_the_decimal_mark(save):
    table = read_table(save("name;seats;share\nA;2.000;0,5\n"))
    assert table.whole_numbers("seats") == [2000]


def test_a_workbooks_own_numbers_are_never_reinterpreted(workbook):
    path = workbook(data=[["name", "x"], ["A", 1.234], ["B", "2,5"], ["C", "1.234"]])
    assert read_table(path).numbers("x").tolist() == [1.234, 2.5, 1234]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("-1", "negative"),
        ("−1", "negative"),
        ("inf", "infinite"),
        ("1e999", "infinite"),
        ("2.5", "not a whole number"),
        ("1e12", "too large"),
        ("", "where a number should be"),
        ("about 5", "not a number"),
        ("1,2,3", "not a number"),
        ("0x10", "not a number"),
        ("2,5", "where the decimal mark is '.'"),
        ("#N/A", "spreadsheet error"),
    ],
)
def test_bad_cells_are_placed(column, cell, message):
    with pytest.raises(InputError, match=rf"table\.csv, row 3, column 'x': .*{message}"):
        column(["4.0", cell]).whole_numbers("x")


@given(st.lists(st.floats(0, 1e300), min_size=1, max_size=5), st.sampled_from(".,"))
def test_floats_survive_to_the_last_bit(tmp_path_factory, values, decimal):
    path = tmp_path_factory.getbasetemp() / "floats.csv"
    path.write_text("name;x\n" + "".join(f"a;{x!r}\n".replace(".", decimal) for x in values))
    assert read_table(path, ReadOptions(decimal=decimal)).numbers("x").tolist() == values
