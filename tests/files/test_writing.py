import errno

import numpy as np
import openpyxl
import pandas as pd
import pytest

from simulation.errors import InputError
from simulation.files import output
from simulation.files.atomic import atomic_write
from simulation.files.output import write_table

NAMES = ["=1+1", "+A1", "-x", "@sum", "#N/A", "<b>x</b>", "007", "-1", "அண்ணா"]


def test_text_stays_text_in_xlsx(tmp_path):
    write_table(tmp_path / "t.xlsx", pd.DataFrame({"=name": pd.Categorical(NAMES)}))
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(x, "s") for x in ["=name", *NAMES]]


def test_text_stays_text_in_csv(tmp_path):
    write_table(tmp_path / "t.csv", pd.DataFrame({"name": NAMES, "gain": -0.5}))
    expected = ["'" + name for name in NAMES[:4]] + NAMES[4:]
    lines = (tmp_path / "t.csv").read_text(encoding="utf-8").splitlines()
    assert lines == ["\ufeffname,gain", *(f"{name},-0.5" for name in expected)]


def test_values_that_xlsx_lacks(tmp_path):
    table = pd.DataFrame(
        {
            "x": [np.nan, np.inf],
            "seed": pd.array([2**60 + 1, None], dtype="Int64"),
            "proven": [True, False],
            "name": ["a\x1bb", None],
        }
    )
    write_table(tmp_path / "t.xlsx", table)
    assert list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)[1:] == [
        (None, str(2**60 + 1), True, "a_x001B_b"),
        ("inf", None, False, None),
    ]
    with pytest.raises(InputError, match="Write CSV"):
        write_table(tmp_path / "t.xlsx", pd.DataFrame({"name": ["x" * 40_000]}))


def test_a_long_table_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "SHEET_ROWS", 2)
    write_table(tmp_path / "years.xlsx", pd.DataFrame({"year": range(5)}))
    sheets = pd.read_excel(tmp_path / "years.xlsx", sheet_name=None)
    years = {title: sheet["year"].tolist() for title, sheet in sheets.items()}
    assert years == {"years": [0, 1], "years (2)": [2, 3], "years (3)": [4]}


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "full")])
def test_a_failed_write_leaves_the_old_file(save, tmp_path, failure):
    path = save("old")
    with pytest.raises(type(failure)) as caught, atomic_write(path) as partial:
        partial.write_text("half")
        raise failure
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    assert getattr(caught.value, "filename", str(path)) == str(path)


def test_a_write_keeps_the_files_permissions(save):
    path = save("old")
    path.chmod(0o600)
    mode = path.stat().st_mode
    with atomic_write(path) as partial:
        partial.write_text("new")
    assert (path.read_text(), path.stat().st_mode) == ("new", mode)
