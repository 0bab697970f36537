"""`admitsim forecast` and `admitsim backtest`: predict a year's fill, and test such predictions."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from simulation.cli.history_options import (
    Columns,
    CutoffIs,
    Cutoffs,
    Fields,
    Form,
    HistoryFile,
    OpenCategory,
    Replicates,
    Seed,
    history_from,
    mapping,
)
from simulation.cli.market_options import Decimal, Encoding, Sheet
from simulation.cli.terminal import say, show_table


def forecast(
    table: HistoryFile,
    seats: Annotated[
        Path,
        typer.Option(metavar="FILE", help="Rows of year, college, programme and seats."),
    ],
    students: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many take one of those seats. By default, a forecast."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table to write.")] = Path(
        "forecast.csv"
    ),
    column: Columns = None,
    cutoffs: Cutoffs = None,
    cutoff_is: CutoffIs = None,
    open_category: OpenCategory = None,
    fields: Fields = None,
    form: Form = None,
    replicates: Replicates = None,
    seed: Seed = 1,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the table.")] = False,
) -> None:
    """Forecast how full each programme will be in a later year."""
    from simulation import calibration
    from simulation.files.atomic import check_destination, is_empty
    from simulation.files.output import write_table

    check_destination(out, (table, seats, cutoffs, fields), force or is_empty(out))
    options = calibration.ReadOptions(encoding, decimal, sheet)
    history = history_from(table, column, cutoffs, cutoff_is, open_category, fields, options, form)
    if table.suffix.lower() in (".xlsx", ".xls", ".ods", ".xlsm"):  # --sheet is the history's
        options = replace(options, sheet=None)
    coming = calibration.read_seats(seats, history, mapping(column), options)
    say(coming.attrs["reading"])
    found = calibration.forecast(history, coming, students, replicates=replicates, seed=seed)
    rows = found.programmes.assign(**coming.attrs["names"])
    write_table(out, rows.round(4))
    say(
        f"In {found.year}, about {rows['starved_chance'].sum():,.0f} of {len(rows):,} "
        f"{'programmes' if 'programme' in history.admissions else 'colleges'} will be under 10% "
        f"full, by the model fitted up to {history.years[-1]}."
    )
    if students is None and found.students:
        median, low, high = found.students
        say(f"About {median:,} students will take a seat (80% interval {low:,} to {high:,}).")
    if len(found.categories) > 1:
        shown = found.categories.dropna()[["category", "seats", "fill"]].itertuples(index=False)
        show_table(["Category", "Seats", "Fill"], [(x, f"{y:,}", f"{z:.1%}") for x, y, z in shown])
    if len(history.years) == 1:
        say("Note: one year cannot show how demand changes, so the intervals rest on assumptions.")
    say(f"Wrote {out}.")


def backtest(
    table: HistoryFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path(
        "backtest"
    ),
    horizon: Annotated[int, typer.Option(metavar="YEARS", help="How far ahead to go.")] = 3,
    column: Columns = None,
    cutoffs: Cutoffs = None,
    cutoff_is: CutoffIs = None,
    open_category: OpenCategory = None,
    fields: Fields = None,
    form: Form = None,
    replicates: Replicates = None,
    seed: Seed = 1,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier backtest.")] = False,
) -> None:
    """Test forecasts on a history's own years, beside "same as last year"."""
    from analysis.reports.backtest import error_table, write_backtest_report
    from simulation import calibration
    from simulation.files.output import write_table
    from simulation.runs.backtest_folder import TABLES, backtest_folder

    options = calibration.ReadOptions(encoding, decimal, sheet)
    history = history_from(table, column, cutoffs, cutoff_is, open_category, fields, options, form)
    request = ascii((history.reading, column, open_category, fields, horizon, replicates, seed))
    with backtest_folder(out, request, (table, cutoffs, fields), force):
        found = calibration.backtest(history, horizon=horizon, replicates=replicates, seed=seed)
        for name in TABLES:
            write_table(out / f"{name}.csv", getattr(found, name).round(4))
        errors = error_table(found.errors)
        say("Mean absolute errors of the fill, in points.")
        show_table(["By", *errors.pop("By")], errors.T.itertuples())
        report = write_backtest_report(found, out)
    say(f"\nWrote {report}.")
