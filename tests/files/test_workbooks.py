import re
from functools import partial

import pandas as pd
import pytest

from simulation import InputError, load_scenario
from simulation.files.colleges.reader import read_colleges
from simulation.files.output import write_table
from simulation.files.tables.table import ReadOptions, read_table
from tests.files.books import WRITERS, Formula, ods, with_part, xls, xlsx

each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
HEADER = ["name", "seats", "region"]
NEVER_CALCULATED = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'


@each_format
def test_a_merged_cell_belongs_to_each_of_its_rows(save, write):
    rows = [["year", *HEADER], [2023, "A", 1, "N"], [2024, "A", 2], [None, "B", 3, "unseen"]]
    rows += [[None, "C", 4, "S"], [], [None, "D", 5]]
    path = save(write(rows, [(2, 0, 6, 0), (1, 3, 3, 3), (4, 1, 5, 1), (4, 2, 5, 2)]))
    colleges = read_colleges(path, where={"year": 2024})
    assert colleges.to_numpy().tolist() == [
        ["A", 2, "N"],
        ["B", 3, "N"],
        ["C", 4, "S"],
        ["D", 5, ""],
    ]


def test_merged_seats_are_not_counted_twice(save):
    rows = [["name", "seats", "year"], ["A", 60, 2023], ["B", None, 2024]]
    path = save(xlsx(rows, [(1, 1, 2, 1)]))
    with pytest.raises(InputError, match="row 2, column 'seats': '60' is in a merged cell"):
        read_colleges(path)
    assert read_colleges(path, where={"year": 2024})["seats"].tolist() == [60]
    assert read_table(path).whole_numbers("seats", shared=True).tolist() == [60, 60]
    rows = [["name", "open", "SC", "ST"], ["A", 5, 0], ["B", 5, 2]]
    with pytest.raises(InputError, match="row 3, column 'SC': '2' is in a merged cell"):
        read_colleges(save(xlsx(rows, [(1, 2, 1, 3), (2, 2, 2, 3)])))


def test_only_a_number_is_spread_across_columns(save):
    rows = [["student", "remark", "A", "B"], ["s1", None, 1.125], ["s2", "late", 2, 3]]
    table = read_table(save(xlsx(rows, [(1, 0, 1, 1), (1, 2, 1, 3)])))
    assert table.matrix(["A", "B"]).tolist() == [[1.125, 1.125], [2, 3]]
    assert table.text("remark") == ["", "late"]


def test_content_beneath_a_merged_cell_is_not_read(save, caplog):
    rows = [["name", "region", "seats"], ["A", "unseen", 1], ["unseen"], ["B", "N", 2]]
    colleges = read_colleges(save(xlsx(rows, [(1, 0, 2, 1)])))
    assert colleges.to_numpy().tolist() == [["A", 1, ""], ["B", 2, "N"]]
    assert not caplog.text


def test_overlapping_merged_cells_are_refused(save):
    rows = [HEADER, ["A", 1, "N"], ["B", 2], ["C", 3]]
    with pytest.raises(InputError, match="row 3, column 3: merged cells overlap"):
        read_colleges(save(xlsx(rows, [(1, 2, 2, 2), (2, 2, 3, 2)])))


@each_format
@pytest.mark.parametrize(
    ("result", "cause"), [(None, "no stored result"), ("#DIV/0!", "spreadsheet error")]
)
def test_a_failed_formula_is_never_a_blank_or_a_name(save, write, result, cause):
    rows = [[], [None, *HEADER], [None, "A", 5, "N"], [None, "B", 6, Formula(result)]]
    table = read_table(save(write(rows)))
    assert table.whole_numbers("seats").tolist() == [5, 6]
    for read in (table.groups, table.labels, partial(table.take([1]).numbers, blanks=True)):
        with pytest.raises(InputError, match=f"row 4, column 'region'.*{cause}"):
            read("region")


@each_format
def test_calculated_formulas_give_their_results(save, write):
    path = save(write([HEADER, ["A", Formula(60)], ["B", Formula(0)]]))
    assert read_colleges(path)["seats"].tolist() == [60, 0]


@pytest.mark.parametrize(
    ("calculation", "other", "trusted"),
    [
        ('<calcPr calcId="191029"/>', 5, True),
        ('<calcPr fullCalcOnLoad="1"/>', Formula(5), True),
        ('<calcPr fullCalcOnLoad="true"/>', 5, False),
        ('<calcPr calcMode="manual" calcOnSave="0"/>', 5, False),
        (NEVER_CALCULATED, Formula(5), False),
    ],
)
def test_a_zero_that_stands_in_for_a_result(save, calculation, other, trusted):
    path = save(xlsx([HEADER, ["A", other], ["B", Formula(0)]], calculation=calculation))
    if trusted:
        assert read_colleges(path)["seats"].tolist() == [5, 0]
    else:
        with pytest.raises(InputError, match=r"row 3, column 'seats': '=40\+20 \(never calc"):
            read_colleges(path)


def test_results_that_stand_in_in_xls(save):
    def book(result):
        return xls([["name", "seats", "cutoff"], ["A", 5, Formula(result)]])

    request = bytes(6) + b"\7\0\x1e", b"\2" + bytes(5) + b"\7\0\x1e"
    assert read_colleges(save(book(0)))["cutoff"].tolist() == [0]
    with pytest.raises(InputError, match=r"row 2, column 'cutoff'.*no stored result"):
        read_colleges(save(book(0).replace(*request)))
    empty_text = book(None).replace(b"\x1e\x28\0", b"\x17\0\0")
    assert read_colleges(save(empty_text))["cutoff"].isna().all()


def test_ods_with_repeated_rows_a_bare_zero_and_a_hidden_sheet(save):
    def change(text):
        sheet = re.search(rb"<table:table .*</table:table>", text).group()
        blanks = b'<table:table-row table:number-rows-repeated="3"><table:table-cell/>'
        shown = sheet.replace(b'"data">', b'"data">' + blanks + b"</table:table-row>")
        hidden = sheet.replace(b'"data"', b'"old" table:style-name="off"')
        style = (
            b'<office:automatic-styles xmlns:style="s"><style:style style:name="off">'
            b'<style:table-properties table:display="false"/></style:style>'
            b"</office:automatic-styles><office:body>"
        )
        text = text.replace(sheet, hidden + shown.replace(b"<text:p>0</text:p>", b""))
        return text.replace(b"<office:body>", style)

    path = save(with_part(ods([HEADER, ["A", Formula(0)]]), "content.xml", change))
    with pytest.raises(InputError, match=r"sheet 'data', row 5, column 'seats'.*no stored result"):
        read_colleges(path)
    assert read_colleges(path, options=ReadOptions(sheet="old"))["seats"].tolist() == [0]


def test_an_uncalculated_header(save):
    with pytest.raises(InputError, match=r"row 1: .*no stored result"):
        read_colleges(save(xlsx([["name", "seats", Formula()], ["A", 5, "N"]])))


def test_escapes(save, tmp_path):
    rows = [["name", "seats", "Region\r\n"], ["North\r\nCollege", 1, "Far_x0020_N_xD83D__xDE00_"]]
    assert read_colleges(save(xlsx(rows))).to_numpy().tolist() == [["North College", 1, "Far N😀"]]
    names = ["Lab_x0041_", "bell\a"]
    write_table(tmp_path / "out.xlsx", pd.DataFrame({"name": names, "seats": [1, 2]}))
    assert read_table(tmp_path / "out.xlsx").labels("name") == names


@each_format
def test_long_codes(save, write):
    rows = [["short", "long"], [240310000000.0, 1234567890123450000.0], [999999999999999.0, "A"]]
    table = read_table(save(write(rows)))
    assert table.labels("short") == ["240310000000", "999999999999999"]
    assert table.take([0]).numbers("long").tolist() == [1.23456789012345e18]
    with pytest.raises(InputError, match=r"row 2, column 'long'.*lost its last digits"):
        table.labels("long")


def test_a_cell_far_from_the_table(save):
    far = b'<row r="1048576"><c r="XFD1048576" t="str"><v>Note: draft</v></c></row></sheetData>'
    rows = [HEADER, ["A", 5, "N"]]
    book = with_part(xlsx(rows), "xl/sheet.xml", lambda text: text.replace(b"</sheetData>", far))
    assert read_colleges(save(book)).to_numpy().tolist() == [["A", 5, "N"]]


def test_a_cell_repeated_beyond_all_memory(save):
    def repeat(text):
        cell = b'<table:table-cell office:value-type="float"'
        text = text.replace(cell, cell + b' table:number-columns-repeated="15000"')
        return text.replace(
            b"table-row><table:table-row",
            b'table-row><table:table-row table:number-rows-repeated="6000"',
        )

    with pytest.raises(InputError, match="span more rows and columns than can be read"):
        read_colleges(save(with_part(ods([HEADER, ["A", 5]]), "content.xml", repeat)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xls([HEADER, ["A", 5]])[:1600], "damaged"),
        (b'\xef\xbb\xbf<html xmlns:x="excel"><table><tr><td>name,seats', "web page"),
        (b"%PDF-1.7\n\xe2\xe3", "PDF"),
        (with_part(ods([HEADER]), "content.xml", lambda text: text[::-1]), "has a password"),
    ],
    ids=["cut short", "html", "pdf", "encrypted"],
)
def test_what_is_no_workbook(save, content, message):
    with pytest.raises(InputError, match=rf"seats\.xls: .*{message}"):
        read_colleges(save(content, "seats.xls"))


def test_the_portuguese_workbook_as_it_is_published(real_data):
    columns = {
        "name": "Nome da Instituição",
        "programme": "Código Curso",
        "seats": "Vagas Iniciais",
        "cutoff": "Nota do últ. colocado (cont. geral)",
    }
    keys = {"file": str(real_data / "portugal" / "cna19_1f_resultados.xls"), "columns": columns}
    colleges = load_scenario("baseline", {"colleges": keys}).colleges.listed
    assert sum(college.seats for college in colleges) == 50_860
    assert sum(len(college.programmes) for college in colleges) == 1_061
