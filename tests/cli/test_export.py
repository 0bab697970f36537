import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from simulation.cli import app
from simulation.errors import InputError
from simulation.runs.manifest import sha256

TABLES = {
    "colleges": pd.DataFrame({"college": ["=1+1", "$x_1$", "அண்ணா"], "seats": [1, 2, 3]}),
    "years": pd.DataFrame({"policy": ["leximin", "leximin"], "gini": [0.25, None]}),
}


@pytest.fixture(autouse=True)
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run").mkdir()
    Path("run/scenario.toml").write_text("seed = 1\n")
    for name, table in TABLES.items():
        table.to_parquet(f"run/{name}.parquet")
    files = {file.name: sha256(file) for file in Path("run").iterdir()}
    manifest = {"generator": "admitsim", "format": 1, "kind": "run", "complete": True}
    Path("run/manifest.json").write_text(json.dumps(manifest | {"jobs_total": 1, "files": files}))


def export(options=""):
    return CliRunner().invoke(app, f"export run {options}".split(), catch_exceptions=False)


def test_csv_is_the_default():
    export()
    pd.testing.assert_frame_equal(pd.read_csv("run/export/years.csv"), TABLES["years"])
    assert pd.read_csv("run/export/colleges.csv")["college"].tolist() == ["'=1+1", "$x_1$", "அண்ணா"]


def test_xlsx_as_files_and_as_one_workbook():
    export("--format xlsx --out tables")
    export("--out all.xlsx")
    for name, table in TABLES.items():
        pd.testing.assert_frame_equal(pd.read_excel(f"tables/{name}.xlsx"), table)
        pd.testing.assert_frame_equal(pd.read_excel("all.xlsx", name), table)


def test_nothing_is_written_if_one_file_exists():
    Path("years.csv").write_text("mine")
    with pytest.raises(InputError, match=r"years\.csv.*--force"):
        export("--out .")
    assert Path("years.csv").read_text() == "mine"
    assert not Path("colleges.csv").exists()
    export("--out . --force")
    assert Path("years.csv").read_text().startswith("policy,gini")


def test_even_an_empty_file_needs_force():
    Path("all.xlsx").touch()
    with pytest.raises(InputError, match="--force"):
        export("--out all.xlsx")


@pytest.mark.parametrize("options", ["--out all.csv", "--out all.xlsx --format csv"])
def test_csv_needs_a_folder(options):
    with pytest.raises(InputError, match="a file per table"):
        export(options)
