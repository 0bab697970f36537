"""`admitsim calibrate`: fit a scenario to real admissions."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simulation.cli.market_options import Decimal, Encoding, Sheet
from simulation.cli.terminal import say, show_table
from simulation.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from simulation.calibration import Calibration


class Cutoff(StrEnum):
    MARK = "mark"
    RANK = "rank"


def calibrate(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="Rows of year, college, seats, enrolled and cutoff; also region and founded.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")] = Path(
        "calibrated.toml"
    ),
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="OURS=YOURS", help="The file's own name, as in enrolled=filled."),
    ] = None,
    cutoffs: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Rows of year, college and cutoff for further years."),
    ] = None,
    cutoff_is: Annotated[
        Cutoff | None,
        typer.Option(help="A higher mark is better, and a lower rank.", show_default="mark"),
    ] = None,
    hold_out: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="Fit only the years before this one, and predict it."),
    ] = None,
    students: Annotated[
        int | None,
        typer.Option(metavar="N", help="Candidates a year, where every college is full."),
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the scenario file.")] = False,
) -> None:
    """Fit a scenario to real seats, enrolment and cut-offs."""
    from simulation import calibration
    from simulation.files.atomic import atomic_write, check_destination
    from simulation.files.options import ReadOptions
    from simulation.scenario import load_scenario, scenario_text

    check_destination(out, (table, cutoffs), force)
    history = calibration.read_history(
        table,
        _mapping(column or []),
        cutoffs=cutoffs,
        cutoff_is=None if cutoff_is is None else "rank" if cutoff_is is Cutoff.RANK else "mark",
        options=ReadOptions(encoding, decimal, sheet),
    )
    known = history
    if hold_out is not None:
        history.colleges(hold_out)  # refuse a year that is not there before the work of fitting
        known = history.before(hold_out)
    fit = calibration.calibrate(known, students)
    errors = None if hold_out is None else calibration.prediction_errors(fit, history, hold_out)
    with atomic_write(out) as draft:
        text = scenario_text(load_scenario(fit.scenario, {"name": out.stem}))
        draft.write_text(text, encoding="utf-8")
    _show_fit(fit)
    if errors is not None:
        say(f"\nPrediction of {hold_out} from its seats and total intake, under Gale-Shapley.")
        _show_errors(errors)
    say(f"\nWrote {out}. Run it with: admitsim run {out}")


def _mapping(pairs: list[str]) -> dict[str, str]:
    mapped: dict[str, str] = {}
    for pair in pairs:
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not (ours and theirs):
            raise InputError(f"--column {pair}: write OURS=YOURS, such as --column enrolled=filled")
        if mapped.setdefault(ours, theirs) != theirs:
            raise InputError(f"--column {ours} is given twice. Keep one.")
    return mapped


def _show_fit(fit: "Calibration") -> None:
    colleges = fit.scenario.colleges.listed
    reputations = [college.reputation or 0 for college in colleges]
    say(
        f"Fitted {len(colleges):,} colleges and {fit.scenario.students.count:,} students of "
        f"{fit.year}. That year's fill rates are off by {100 * fit.fill_error:.1f} points on "
        "average.\n"
    )
    rows = [(key, f"{value:g}") for key, value in fit.parameters.items()]
    rows.append(("starting reputations", f"{max(reputations):.2f} to {min(reputations):.2f}"))
    show_table(["Parameter", "Fitted"], rows)
    if "model" in fit.persistence:
        say("\nRank correlation across years. Cut-offs are noisy readings of reputation.")
        show_table(
            ["Years apart", "Cut-offs", "Model's reputations", "Model with that noise"],
            [
                (lag, *(f"{value:.2f}" for value in values))
                for lag, *values in fit.persistence.itertuples(index=False)
            ],
        )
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
