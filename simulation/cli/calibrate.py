"""`admitsim calibrate`: fit a scenario to real admissions."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulation.cli.history_options import (
    HISTORY_HELP,
    Columns,
    CutoffIs,
    Cutoffs,
    Fields,
    Form,
    OpenCategory,
    history_from,
)
from simulation.cli.market_options import Decimal, Encoding, Sheet
from simulation.cli.terminal import say, show_table
from simulation.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from simulation.calibration import Calibration


def calibrate(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help=HISTORY_HELP)],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")] = Path(
        "calibrated.toml"
    ),
    column: Columns = None,
    cutoffs: Cutoffs = None,
    cutoff_is: CutoffIs = None,
    open_category: OpenCategory = None,
    fields: Fields = None,
    form: Form = None,
    hold_out: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="Fit only the years before this one, and predict it."),
    ] = None,
    students: Annotated[
        int | None,
        typer.Option(metavar="N", help="Candidates a year, if more than took a seat."),
    ] = None,
    take_up: Annotated[
        list[str] | None,
        typer.Option(metavar="RANK=SHARE", help="The share who took a seat at a rank. Repeatable."),
    ] = None,
    shock: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="FIRST LAST", help="The years of a passing shock from outside."),
    ] = None,
    struck: Annotated[
        list[str] | None,
        typer.Option(metavar="COLLEGE", help="A college that the shock struck. Repeatable."),
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the scenario file.")] = False,
) -> None:
    """Fit a scenario to real seats, enrolment and cut-offs."""
    from simulation import calibration
    from simulation.files.atomic import atomic_write, check_destination
    from simulation.files.tables.options import ReadOptions
    from simulation.scenario import load_scenario, scenario_text

    check_destination(out, (table, cutoffs, fields), force)
    options = ReadOptions(encoding, decimal, sheet)
    history = history_from(table, column, cutoffs, cutoff_is, open_category, fields, options, form)
    known = history
    if hold_out is not None:
        history.colleges(hold_out)  # refuse a year that is not there before the work of fitting
        known = history.before(hold_out)
    shares = _by_rank(take_up or [])
    fit = calibration.calibrate(
        known, students, take_up=shares, test=hold_out is None, shock=shock, struck=struck or ()
    )
    errors, described = None, {"name": out.stem}
    if hold_out is not None:
        errors = calibration.prediction_errors(fit, history, hold_out)
        described["backtest"] = _in_words(errors, fit.year, hold_out)
    with atomic_write(out) as draft:
        text = scenario_text(load_scenario(fit.scenario, described))
        draft.write_text(text, encoding="utf-8")
    _show_fit(fit)
    if errors is not None:
        say(f"\nPrediction of {hold_out} from its seats and total intake, under Gale-Shapley.")
        _show_errors(errors)
    say(f"\nWrote {out}. Run it with: admitsim run {out}")


def _by_rank(given: list[str]) -> dict[int, float]:
    shares: dict[int, float] = {}
    for text in given:
        rank, _, share = text.partition("=")
        try:
            shares[int(rank)] = float(share)
        except ValueError:
            raise InputError(f"--take-up {text}: write RANK=SHARE, such as 5000=0.65") from None
    if len(shares) < len(given):
        raise InputError("--take-up gives one rank twice; keep one")
    return shares


def _in_words(errors: "pd.DataFrame", fitted: int, tested: int) -> str:
    by_method = errors.set_index("method")["by_returning_college"]
    return (
        f"Fitted up to {fitted} and tested on {tested}, the model missed a college's fill by "
        f"{by_method['fitted model']:.1f} points on average; assuming no change missed by "
        f"{by_method['same as last year']:.1f}."
    )


def _basis(row: dict[Any, Any]) -> str:
    if row["basis"] == "fitted" and row["high"] >= 0:
        return f"fitted, with a 95% range of {row['low']:.2g} to {row['high']:.2g}"
    if row["basis"] == "fitted":
        return f"fitted, with a standard error of {row['error']:.2g}"
    if row["basis"] == "assumed":
        return f"assumed, and drawn from {row['low']:.3g} to {row['high']:.3g}"
    return "from the table and the assumed values"


def _show_fit(fit: "Calibration") -> None:
    colleges = fit.scenario.colleges.listed
    reputations = [college.reputation or 0 for college in colleges]
    say(
        f"Fitted {len(colleges):,} colleges and {fit.scenario.students.count:,} students of "
        f"{fit.year}. That year's fill rates are off by {100 * fit.fill_error:.1f} points on "
        "average.\n"
    )
    rows = [(x["key"], f"{x['value']:g}", _basis(x)) for x in fit.estimates.to_dict("records")]
    rows.append(("starting reputations", f"{max(reputations):.2f} to {min(reputations):.2f}", ""))
    show_table(["Parameter", "Value", "Basis"], rows)
    if "model" in fit.persistence:
        say("\nRank correlation across years. Cut-offs are noisy readings of reputation.")
        show_table(
            ["Years apart", "Cut-offs", "Model's reputations", "Model with that noise"],
            [
                (lag, *(f"{value:.2f}" for value in values))
                for lag, *values in fit.persistence.itertuples(index=False)
            ],
        )
    if fit.scenario.backtest:
        say(f"\n{fit.scenario.backtest}")
    for note in fit.notes:
        say(f"\nNote: {note}")


def _show_errors(errors: "pd.DataFrame") -> None:
    say("Errors of the fill rate are in points.")
    show_table(
        ["Method", "By decile", "By college", "Without new colleges", "Colleges under 10% full"],
        [
            (
                method,
                *("" if method == "observed" else f"{x:.1f}" for x in points),
                f"{starved:.0f}",
            )
            for method, *points, starved in errors.itertuples(index=False)
        ],
    )
