"""`admitsim verify`: judge anyone's matching of a user's own market."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from simulation.cli import market_options as options

if TYPE_CHECKING:
    from simulation.matching.markets.ties import Ties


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
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Check a matching: seats, blocking pairs, waste, envy and distance from leximin.

    The exit status is 1 if the matching is invalid or unstable.
    """
    from simulation.cli.matching_summary import print_json
    from simulation.cli.verdict import judge, say_verdict
    from simulation.files.markets import read_market
    from simulation.files.matchings import read_matching
    from simulation.files.options import ReadOptions

    how = ReadOptions(encoding, decimal, sheet)
    labelled = read_market(students, colleges, capacities, how)
    assignment = read_matching(matching, labelled, how)
    verdict = judge(labelled, assignment, cast("Ties", ties), time_limit, seed)
    if as_json:
        print_json(verdict)
    else:
        say_verdict(verdict)
    if not verdict["stable"]:
        raise typer.Exit(1)
