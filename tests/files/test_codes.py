"""Long numeric codes, and what Parquet's types and metadata do to labels."""

import json
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from simulation import InputError
from simulation.files.tables.table import read_table

LOST = r"row \d, column 'id'.*lost its last digits"


@pytest.fixture
def parquet(tmp_path):
    def read(table):
        pyarrow.parquet.write_table(table, tmp_path / "table.parquet")
        return read_table(tmp_path / "table.parquet")

    return read


@pytest.mark.parametrize(
    ("column", "text"),
    [
        (pa.array([240310012345.0, 2.4031e11, None]), ["240310012345", "240310000000", ""]),
        (pa.array([2.0**53 - 1, float("nan"), 0.25]), ["9007199254740991", "", "0.25"]),
        (pa.array([2**63 - 1]), ["9223372036854775807"]),
        (pa.array([16_000_000, 0.1], pa.float32()), ["16000000", "0.1"]),
        (pa.array([Decimal("12345678901234567890.000")]), ["12345678901234567890"]),
        (pa.array([b"A", None]), ["A", ""]),
        (pa.array([[1], None]), ["[1]", ""]),
    ],
)
def test_parquet_types(parquet, column, text):
    assert parquet(pa.table({"id": column, "row": range(len(column))})).text("id") == text


@pytest.mark.parametrize("column", [pa.array([2.0**53]), pa.array([2.024e7], pa.float32())])
def test_a_code_that_is_too_long_for_its_type(parquet, column):
    table = parquet(pa.table({"id": column}))
    assert table.numbers("id").tolist() == column.to_pylist()
    with pytest.raises(InputError, match=LOST):
        table.labels("id")


def test_codes_in_scientific_notation(save):
    text = "id,x\n1e+05,1\n2.40310012345E+11,1\n2.403100123460000000e+11,1\n2E10,1\nC++,1\n"
    labels = ["100000", "240310012345", "240310012346", "2E10", "C++"]
    assert read_table(save(text)).labels("id") == labels
    for lossy in ("2.4031E+11", "2,4E+11", "2.4031e+11", "1.2345678901234567e+16"):
        with pytest.raises(InputError, match=LOST):
            read_table(save(f"x;id\n1;{lossy}\n")).labels(["x", "id"])


FRAME = pd.DataFrame({"name": ["A", "B"], "seats": [1, 2]})


@pytest.mark.parametrize(
    "metadata",
    [
        "{",
        "[]",
        {},
        {"index_columns": ["__index_level_0__", "gone"]},
        {"index_columns": [{"kind": "range", "name": "x"}, 3]},
        {"index_columns": [{"name": "seats", "start": 7, "stop": 9, "step": 1}]},
        {"index_columns": [{"name": "x", "start": 0, "stop": 10**15, "step": 1}]},
    ],
)
def test_stale_pandas_metadata(parquet, metadata):
    text = metadata if isinstance(metadata, str) else json.dumps(metadata)
    table = parquet(pa.Table.from_pandas(FRAME).replace_schema_metadata({"pandas": text}))
    assert (table.header, table.text(0), table.text(1)) == (tuple(FRAME), ["A", "B"], ["1", "2"])


def test_an_index_comes_first(parquet, caplog):
    named = pa.Table.from_pandas(FRAME.set_axis(pd.RangeIndex(5, 7, name="id")))
    assert parquet(named).grid.row(1) == ["6", "B", "2"]
    assert parquet(named.slice(1)).header == ("name", "seats")
    assert "its index 'id' is left out" in caplog.text
    unnamed = pa.Table.from_pandas(FRAME.set_axis(["x", "y"])).replace_schema_metadata()
    assert parquet(unnamed).header == ("", "name", "seats")
