"""`admitsim export`: a result folder's tables, for spreadsheets."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from simulation.cli.terminal import say
from simulation.errors import InputError


class Format(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="A folder for a file per table, or NAME.xlsx for one workbook. "
            "Default: DIR/export.",
        ),
    ] = None,
    file_format: Annotated[Format | None, typer.Option("--format", help="Default: csv.")] = None,
    summary: Annotated[
        bool,
        typer.Option(
            "--summary", help="Write summary.xlsx and brief.docx instead, in DIR or in --out."
        ),
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write the tables of a result folder as CSV or xlsx, or a summary for colleagues."""
    if not summary:
        _export_tables(folder, out or folder / "export", file_format, force)
    elif file_format:
        raise InputError("--summary writes summary.xlsx and brief.docx, so leave out --format.")
    else:
        _export_summary(folder, out or folder, force)


def _export_summary(folder: Path, out: Path, force: bool) -> None:
    """The workbook and the document."""
    from analysis.reports.office.summary import SUMMARY_FILES, write_summary
    from simulation.files.atomic import check_destination

    if out != folder and out.suffix.lower() in (".xlsx", ".docx"):
        raise InputError(f"{out}: --summary writes two files. Give --out a folder.")
    for name in SUMMARY_FILES:
        check_destination(out / name, (), force)
    for path in write_summary(folder, out, force=force):
        say(f"Wrote {path}")


def _export_tables(folder: Path, out: Path, file_format: Format | None, force: bool) -> None:
    """Every table, in a file each or in one workbook."""
    from analysis.measures.results import load_results
    from analysis.measures.risk import with_region_and_closure
    from simulation.files.atomic import check_destination
    from simulation.files.output import SHEET_ROWS, write_table, write_workbook

    one_workbook = out.suffix.lower() == ".xlsx"
    if out.suffix.lower() == ".csv" or (one_workbook and file_format is Format.CSV):
        raise InputError(f"{out}: CSV takes a file per table. Give --out a folder.")
    tables = with_region_and_closure(load_results(folder))

    if one_workbook:
        check_destination(out, (), force)
        write_workbook(out, tables)
        say(f"Wrote {out}: {', '.join(tables)}")
    else:
        targets = {name: out / f"{name}.{file_format or Format.CSV}" for name in tables}
        for target in targets.values():  # all of them, before the first is written
            check_destination(target, (), force)
        for name, target in targets.items():
            write_table(target, tables[name])
            say(f"Wrote {target}: {len(tables[name]):,} rows")

    for name, table in tables.items():
        if len(table) > SHEET_ROWS:
            in_sheets = one_workbook or file_format is Format.XLSX
            remedy = (
                "It goes on in further sheets." if in_sheets else "For Excel, use --format xlsx."
            )
            say(f"{name} has more rows than one sheet of Excel holds. {remedy}")
