import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from simulation.errors import InputError
from simulation.files.colleges.reader import read_colleges
from simulation.files.tables.table import ReadOptions

CLEAN = "name,seats,reputation\nஅண்ணா,162541,0.85\nNA,1200,\n007,0,0.125\n"
EXPECTED = pd.DataFrame(
    {"name": ["அண்ணா", "NA", "007"], "seats": [162541, 1200, 0], "reputation": [0.85, np.nan, 0.125]}
)
ROWS = [["name", "seats", "reputation"], ["அண்ணா", 162541, 0.85], ["NA", 1200], ["007", 0, 0.125]]

SAVED_AS = {
    "clean": CLEAN,
    "excel unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands": CLEAN.replace("162541", '"1,62,541"').replace("1200", '"1,200"'),
    "spaces": CLEAN.replace("1200", '"1,200"').replace(",1", ", 1").replace(',"', ', "'),
    "headers": CLEAN.replace("name,seats,reputation", " Name ,SEATS\u00a0,Reputation"),
    "title": "Seats; by college\nName,Seat report\n\n" + CLEAN,
    "group names": "Who,Size,Standing\n" + CLEAN,
    "empty rows": CLEAN.replace("\nNA", "\n\n  \n,,\nNA") + ",,\n\n",
    "empty columns": "," + CLEAN.replace("\n", ",\n,"),
    "short row": CLEAN.replace("1200,", "1200"),
    "total": CLEAN + 'Grand Total,"1,63,741",0.4875\n',
    "total on top": CLEAN.replace("\n", "\nமொத்தம்,163741,\n", 1),
    "sum": CLEAN + "Sum,163741,\n",
    "footnote": CLEAN + "Total,163741,\n\nSource: the directorate\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_text_as_people_save_it(save, form):
    pd.testing.assert_frame_equal(read_colleges(save(SAVED_AS[form])), EXPECTED)


@pytest.mark.parametrize(
    "sheets",
    [
        {"data": ROWS},
        {"data": [["Seat matrix"], [], *([None, *row] for row in ROWS), [None, "Total", 163741]]},
        {"notes": [["Author", "Office"], ["Year", 2024]], "data": ROWS, "empty": []},
    ],
)
def test_workbooks(workbook, sheets):
    pd.testing.assert_frame_equal(read_colleges(workbook(**sheets)), EXPECTED)


@pytest.mark.parametrize("table", [EXPECTED, EXPECTED.set_index("name")])
def test_parquet(tmp_path, table):
    table.to_parquet(tmp_path / "colleges.parquet")
    pd.testing.assert_frame_equal(read_colleges(tmp_path / "colleges.parquet"), EXPECTED)


def test_two_likely_sheets_need_the_option(workbook):
    path = workbook(old=ROWS[:2], new=ROWS)
    with pytest.raises(InputError, match=r"'old', 'new'.*`sheet`.*colleges\.sheet"):
        read_colleges(path)
    with pytest.raises(InputError, match="no sheet 'newer'"):
        read_colleges(path, options=ReadOptions(sheet="newer"))
    assert len(read_colleges(path, options=ReadOptions(sheet="New"))) == 3


def test_a_formula_gives_its_stored_result(workbook, tmp_path):
    path = tmp_path / "calculated.xlsx"
    source = workbook(data=[ROWS[0], ["A", "=1.1*100"]])
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, re.sub(rb"<v ?/>|<v></v>", b"<v>110.00000000000001</v>", old.read(name))
            )
    assert read_colleges(path)["seats"].tolist() == [110]


def test_a_formula_without_a_result_is_not_a_blank(workbook):
    with pytest.raises(InputError, match=r"row 2, column 'reputation'.*no stored result"):
        read_colleges(workbook(data=[ROWS[0], ["A", 5, "=1/2"]]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("name,seats\n", "no rows of data"),
        ("name,seat\nA,1\n", "no column 'seats'.*Did you mean 'seat'.*colleges.columns.seats"),
        ("name,SEATS,Seats\nA,1,2\n", "columns 2 and 3"),
        ("name,seats\nA,1\n\nA,2\n", "row 4, column 'name'.*duplicate of row 2"),
        ("name,seats\n1,1\n1.0,2\n", "duplicate"),
        ("name,seats\nA,1\n,2\n", "row 3, column 'name'"),
        ("name,seats\nA,1\nB,2\nTotal,4\n", "row 4.*totals"),
        ("name,seats\nA,1\nB,3\nAverage,2\n", "row 4.*totals"),
        ("name,seats\nA,1\nSubtotal,1\nB,2\n", "row 3.*totals"),
        ("name,seats\nA,5\nB,1,200\n", "row 3: it has 3 cells"),
        ("name,seats,founded\nA,5,\nB,1,200,\n", "row 3: it has 4 cells"),
        ('name,seats\n"A,5\nB,6\n', "row 2: a quotation mark"),
        ('name,seats\n"A\nB",5\nC,x\n', "row 4, column 'seats'"),
        ("name,seats,reputation\nA,1,193\n", 'above 1.*colleges.columns.cutoff = "reputation"'),
        ("name,seats,reputaton\nA,1,0.5\n", "looks like 'reputation'"),
        ("name,seats,Quality (0-1)\nA,1,0.5\n", "looks like 'quality'"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1\0 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "damaged or has a password"),
    ],
)
def test_refusals_name_the_place_and_cause(save, content, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read_colleges(save(content))


def test_names_that_only_resemble_totals_are_kept(save):
    path = save("name,seats,region\nSum,7,\nTotal Arts College,3,\nEast,10,All\n")
    assert read_colleges(path)["name"].tolist() == ["Sum", "Total Arts College", "East"]


def test_mapping_filter_and_joined_names(save):
    path = save(
        "Year,College,District,Intake,Reputation,Open,regin\n"
        "2023,Arts,North,1,150,yes,\n"
        "2024.0,Arts,North,2,160,yes,\n"
        "2024,Arts,South,3,,TRUE,\n"
        "2024,Law,South,x,,no,\n"
    )
    columns = {
        "name": ["college", "district"],
        "seats": "intake",
        "cutoff": "reputation",
        "region": "",
    }
    expected = {"name": ["Arts North", "Arts South"], "seats": [2, 3], "cutoff": [160, np.nan]}
    pd.testing.assert_frame_equal(
        read_colleges(path, columns, {"year": 2024, "open": True}), pd.DataFrame(expected)
    )
    assert len(read_colleges(path, columns, {"district": "north", "year": "2024"})) == 1
    with pytest.raises(InputError, match="no row has the value '2025'"):
        read_colleges(path, columns, {"year": 2025})
    with pytest.raises(InputError, match="Did you mean 'seats'"):
        read_colleges(path, {"seat": "intake"})


def test_a_region_is_one_region_however_it_is_typed(save):
    path = save("name,seats,region\nA,1,North\nB,1,NORTH\nC,1,\nD,1,north.\nE,1,South\n")
    assert read_colleges(path)["region"].tolist() == ["North", "North", "", "North", "South"]


def test_real_colleges(real_data):
    columns = {"name": "college_name", "cutoff": "cutoff_mark", "region": "district"}
    path = real_data / "tnea" / "tnea_seats_filled_2023_2024.csv"
    colleges = read_colleges(path, columns, {"year": 2024})
    assert (len(colleges), colleges["seats"].sum()) == (434, 162_541)
    assert colleges["cutoff"].isna().sum() == 8
    assert len(read_colleges(real_data / "josaa" / "iits.csv", {"name": "institute"})) == 23
