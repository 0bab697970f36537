"""`admitsim verify`: judge anyone's matching of a user's own market."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from simulation.cli import market_options as options

if TYPE_CHECKING:
    from simulation.matching.toolkit import Ties


@options.reads_a_market
def verify(
    students: options.Students,
    matching: Annotated[
        Path, typer.Option(metavar="FILE", help="Rows of student and college, blank if unplaced.")
    ],
    colleges: options.Colleges = None,
    capacities: options.Capacities = None,
    ties: options.Ties = "keep",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    *,
    reading: options.Reading,
) -> None:
    """Check a matching: seats, blocking pairs, waste, envy and distance from leximin.

    The exit status is 1 if the matching is invalid or unstable.
    """
    from simulation.cli.matching_summary import (
        facts_of,
        note_unused_floors,
        print_json,
        say_reading,
    )
    from simulation.cli.verify_summary import say_verdict
    from simulation.files.markets.matchings import read_with_matching
    from simulation.files.markets.options import MarketOptions
    from simulation.matching import verify as judge

    files = students, colleges, capacities
    market, assignment = read_with_matching(matching, files, MarketOptions(**reading))
    say_reading(market, as_json)
    note_unused_floors(market, ())
    verdict = facts_of(judge(market, assignment, cast("Ties", ties), time_limit, seed=seed))
    if as_json:
        print_json({"reading": market.reading} | verdict)
    else:
        say_verdict(verdict)
    if not verdict["stable"]:
        raise typer.Exit(1)
