"""`admitsim estimate`: fit a scenario to one year's ranked lists or allotments."""

from pathlib import Path
from typing import Annotated

import typer

from simulation.cli import market_options as options
from simulation.cli.terminal import say, show_table
from simulation.errors import InputError


@options.reads_a_market
def estimate(
    students: Annotated[
        Path | None,
        typer.Argument(metavar="STUDENTS", help="The students' lists, in any form of `match`."),
    ] = None,
    colleges: options.Colleges = None,
    capacities: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Rows of college and seats, perhaps by category."),
    ] = None,
    allotments: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="In place of lists: a row per candidate, with exam_rank or score, and college, "
            "blank if she got none. programme, group and region are optional.",
        ),
    ] = None,
    candidates: Annotated[
        int | None,
        typer.Option(
            "--candidates",
            "--students",
            metavar="N",
            help="All candidates, if the allotments have only those who got a seat.",
        ),
    ] = None,
    out: Annotated[
        Path,
        typer.Option(metavar="FILE", help="The scenario to write. Its check goes beside it."),
    ] = Path("estimated.toml"),
    force: Annotated[
        bool, typer.Option("--force", help="Replace the scenario and its check.")
    ] = False,
    *,
    reading: options.Reading,
) -> None:
    """Fit a scenario to students' ranked lists, or to their allotments."""
    from analysis.reports.estimate import check_table, findings, write_estimate_report
    from simulation import calibration
    from simulation.files.atomic import atomic_write, check_destination
    from simulation.scenario import scenario_text

    if out.suffix.lower() != ".toml":
        raise InputError(f"{out}: a scenario's name ends in .toml. Give another --out.")
    report = out.with_name(f"{out.stem}-check.html")
    for path in (out, report):
        check_destination(path, (students, colleges, capacities, allotments), force)
    fit = calibration.estimate(
        students, colleges, capacities, allotments=allotments, candidates=candidates, **reading
    )
    with atomic_write(out) as draft:
        text = scenario_text(fit.scenario.model_copy(update={"name": out.stem}))
        draft.write_text(text, encoding="utf-8")
    for line in (*fit.reading, ""):
        say(line)
    table = check_table(fit.summary)
    show_table(list(table), table.itertuples(index=False))
    for finding in findings(fit):
        say(f"\n{finding.lead} {finding.detail}")
    for note in fit.notes:
        say(f"\nNote: {note}")
    say(f"\nWrote the check to {write_estimate_report(fit, report)}.")
    say(f"Wrote {out}. Run it with: admitsim run {out}")
