"""A part is what one job returns: its tables as Parquet files in one zip, so all or none exist."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from simulation.runs.plan import Job

_ROW_GROUP_BYTES = 4_000_000


def perform(job: Job) -> tuple[str, bytes]:
    """Simulate a job. Returns its name and its part."""
    from analysis.measures.weak_colleges import with_weak_intake
    from simulation.model.model import simulate

    part, case = io.BytesIO(), job.case
    with zipfile.ZipFile(part, "w") as archive:
        tables = simulate(case.scenario(), job.replicate, job.mechanisms, job.worlds)
        if case.only is not None:  # options are ranked on this, and the colleges are not kept
            tables["years"] = with_weak_intake(tables["years"], tables)
        for name, table in tables.items():
            if case.only is None or name in case.only:
                for position, (column, label) in enumerate(case.labels.items()):
                    table.insert(position, column, label)
                archive.writestr(f"{case.prefix}{name}.parquet", parquet_bytes(table))
    return job.name, part.getvalue()


def parquet_bytes(table: pd.DataFrame) -> bytes:
    sink = io.BytesIO()
    columns = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    pq.write_table(columns.replace_schema_metadata(), sink, use_dictionary=False)
    return sink.getvalue()


def tables(part: Path) -> dict[str, pd.DataFrame]:
    """The tables of a stored part, by name."""
    with zipfile.ZipFile(part) as archive:
        files = {name: io.BytesIO(archive.read(name)) for name in archive.namelist()}
    return {name.removesuffix(".parquet"): pd.read_parquet(file) for name, file in files.items()}


def is_sound(part: Path) -> bool:
    """Whether a stored part passes its checksums."""
    try:
        with zipfile.ZipFile(part) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError, RuntimeError):
        return False


def schemas(parts: Sequence[Path]) -> dict[str, pa.Schema]:
    """The columns of each file that the parts hold. Parts may differ in files and in columns."""
    found: dict[str, pa.Schema] = {}
    for part in parts:
        with zipfile.ZipFile(part) as archive:
            for name in archive.namelist():
                schema = pq.read_schema(pa.BufferReader(archive.read(name)))
                known = found.get(name, schema)
                found[name] = pa.unify_schemas([known, schema], promote_options="permissive")
    return found


def join(parts: Sequence[Path], name: str, schema: pa.Schema, target: Path) -> None:
    """Write the file `name` of all parts as one, with only a few megabytes in memory."""
    with target.open("wb") as sink, pq.ParquetWriter(sink, schema) as writer:
        for group in _row_groups(parts, name):
            tables = [schema.empty_table(), *group]
            writer.write_table(pa.concat_tables(tables, promote_options="permissive"))


def _row_groups(parts: Sequence[Path], name: str) -> Iterator[list[pa.Table]]:
    group: list[pa.Table] = []
    size = 0
    for part in parts:
        with zipfile.ZipFile(part) as archive:
            if name not in archive.namelist():
                continue
            group.append(
                pq.ParquetFile(pa.BufferReader(archive.read(name))).read(use_threads=False)
            )
        size += group[-1].nbytes
        if size >= _ROW_GROUP_BYTES:
            yield group
            group, size = [], 0
    if group:
        yield group
