"""Cells from a Parquet file. Its column names are row 0, so its first record is row 1."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from simulation.errors import InputError
from simulation.files.grid import Grid, make_grid
from simulation.files.limits import check_size

_BYTES_PER_CELL = 20  # a float at full precision, as text


def read_parquet(data: bytes, path: Path) -> Grid:
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        check_size(path, file.metadata.num_rows * file.metadata.num_columns * _BYTES_PER_CELL)
        table = _index_first(file.read(use_threads=False))
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{path}: this Parquet file is damaged ({error}). Export it again."
        ) from error
    columns = [
        pa.concat_arrays([pa.array([name]), _as_text(column)])
        for name, column in zip(table.column_names, table.columns, strict=True)
    ]
    numeric = [
        pa.types.is_floating(kind) or pa.types.is_decimal(kind) for kind in table.schema.types
    ]
    exact = np.tile(np.array(numeric, dtype=bool), (len(table) + 1, 1))
    return make_grid(str(path), columns, np.arange(len(table) + 1), exact)


def _index_first(table: pa.Table) -> pa.Table:
    """pandas stores its row labels last, or only as a range; its CSV has them first."""
    for index in reversed((table.schema.pandas_metadata or {}).get("index_columns", [])):
        if isinstance(index, str):
            name = "" if index.startswith("__index_level_") else index
            table = table.drop_columns(index).add_column(0, name, table[index])
        elif index["name"] is not None:
            labels = np.arange(index["start"], index["stop"], index["step"])
            if len(labels) == len(table):
                table = table.add_column(0, str(index["name"]), pa.array(labels))
    return table


def _as_text(column: pa.ChunkedArray) -> pa.Array:
    try:
        text = column.cast(pa.string()).combine_chunks()
    except pa.ArrowException:  # lists and the like, harmless unless they are asked for
        text = pa.array([str(cell) for cell in column.to_pylist()], pa.string())
    return text.fill_null("")
