"""Cells from a Parquet file. Its column names are row 0, so its first record is row 1."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from simulation.errors import InputError
from simulation.files.notes import note
from simulation.files.tables.cells import LINE_BREAK
from simulation.files.tables.grid import Grid, make_grid
from simulation.files.tables.limits import check_size

_BYTES_PER_CELL = 20  # a float at full precision, as text
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def read_parquet(data: bytes, path: Path) -> Grid:
    try:
        table = _index_first(_read(data, path), path)
        columns = [
            _without_escapes(pa.concat_arrays([pa.array([name]), _as_text(column)]))
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"{path}: this Parquet file is damaged ({str(error).strip()}). Export it again."
        ) from error
    numeric = [
        pa.types.is_floating(kind) or pa.types.is_decimal(kind) for kind in table.schema.types
    ]
    exact = np.tile(np.array(numeric, dtype=bool), (len(table) + 1, 1))
    return make_grid(str(path), columns, np.arange(len(table) + 1), exact)


def _read(data: bytes, path: Path) -> pa.Table:
    """Text is first read as a dictionary: a small file can repeat a long text very often."""
    metadata = pyarrow.parquet.read_metadata(pa.BufferReader(data))
    size = metadata.num_rows * metadata.num_columns * _BYTES_PER_CELL
    check_size(path, size)
    table = pyarrow.parquet.ParquetFile(
        pa.BufferReader(data),
        read_dictionary=[column.path for column in metadata.schema],
        page_checksum_verification=True,
    ).read(use_threads=False)
    table.validate(full=True)
    if len(table) != metadata.num_rows:
        raise ValueError(f"it has {len(table):,} of its {metadata.num_rows:,} rows")
    text = 0
    for column in table.columns:
        for chunk in column.chunks if pa.types.is_dictionary(column.type) else ():
            lengths = pc.binary_length(chunk.dictionary).take(chunk.indices)
            text += pc.sum(lengths).as_py() or 0
    check_size(path, text)
    return table


def _index_first(table: pa.Table, path: Path) -> pa.Table:
    """pandas stores its row labels last, or only as a range; its CSV has them first.

    Its metadata outlive later changes to the columns and rows, so they are only a hint.
    """
    for index in reversed(_indices(table)):
        if isinstance(index, str):
            if (position := table.schema.get_field_index(index)) >= 0:
                table = table.remove_column(position).add_column(0, index, table[position])
        elif (name := index[0]) not in table.column_names:
            labels = index[1]
            if len(labels) == len(table):
                table = table.add_column(0, name, pa.array(labels, pa.int64()))
            else:
                note(
                    f"{path}: its index {name!r} is left out, as it is of {len(labels)} rows and "
                    f"the file has {len(table)}."
                )
    names = ["" if _UNNAMED_INDEX.fullmatch(name) else name for name in table.column_names]
    order = sorted(range(len(names)), key=lambda position: names[position] != "")
    return table.rename_columns(names).select(order)


def _indices(table: pa.Table) -> list[str | tuple[str, range]]:
    """The index columns, and the name and labels of a named range."""
    try:
        return [
            index
            if isinstance(index, str)
            else (str(index["name"]), range(index["start"], index["stop"], index["step"]))
            for index in table.schema.pandas_metadata["index_columns"]
            if isinstance(index, str) or index["name"] is not None
        ]
    except (ValueError, TypeError, KeyError):
        return []


def _as_text(column: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_floating(column.type):
        return _float_text(column.to_numpy())
    try:
        text = column.cast(pa.string()).combine_chunks()
    except pa.ArrowException:  # lists and the like, harmless unless they are asked for
        cells = column.to_pylist()
        text = pa.array([None if cell is None else str(cell) for cell in cells], pa.string())
    if pa.types.is_decimal(column.type):
        text = pc.replace_substring_regex(text, r"\.0+$", "")
    return text.fill_null("")


def _float_text(values: np.ndarray) -> pa.Array:
    """Whole numbers are in full, unless they are too long for their type to have kept them."""
    whole = np.isfinite(values) & (values == np.floor(values))
    kept = whole & (np.abs(values) < 2.0 ** (np.finfo(values.dtype).nmant + 1))
    wide = values.astype(np.promote_types(values.dtype, np.float32))  # Arrow cannot spell halves
    text = pa.array(wide, mask=kept | np.isnan(values)).cast(pa.string())
    in_full = pa.array(values[kept].astype(np.int64)).cast(pa.string())
    rounded = [np.format_float_scientific(value, trim="-") for value in values[whole & ~kept]]
    text = pc.replace_with_mask(text, pa.array(kept), in_full)
    text = pc.replace_with_mask(text, pa.array(whole & ~kept), pa.array(rounded, pa.string()))
    return text.fill_null("")


def _without_escapes(cells: pa.Array) -> pa.Array:
    if b"_x000" not in cells.buffers()[2].to_pybytes():
        return cells
    return pc.replace_substring_regex(cells, LINE_BREAK, " ")
