"""`admitsim verify`: judge anyone's matching of a user's own market."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from simulation.cli import market_options as options

if TYPE_CHECKING:
    from simulation.matching.toolkit import Ties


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
    ranks: options.Ranks = False,
    values: options.Values = False,
    ranks_in: options.RanksIn = None,
    conversion: options.Conversion = "borda",
    column: options.Column = None,
    repeats: options.Repeats = None,
    open_category: options.OpenCategory = None,
    reserve_rule: options.ReserveRule = None,
    release: options.Release = None,
    also: options.Also = None,
) -> None:
    """Check a matching: seats, blocking pairs, waste, envy and distance from leximin.

    The exit status is 1 if the matching is invalid or unstable.
    """
    from simulation.cli.matching_summary import note_unused_minimum, print_json
    from simulation.cli.verification import judge, say_verdict
    from simulation.files.markets.matchings import open_matching, read_matching, top_cells
    from simulation.files.markets.meaning import Meaning
    from simulation.files.markets.reader import read_market
    from simulation.files.tables.options import ReadOptions

    said = options.ranks_or_values(ranks, values, ranks_in)
    reserving = open_category, reserve_rule, release or (), also or ()
    meaning = Meaning(said, ranks_in, conversion, column or (), repeats, *reserving)
    how = ReadOptions(encoding, decimal, sheet)
    grid = open_matching(matching, how)
    labelled = read_market(students, colleges, capacities, how, meaning, top_cells(grid))
    assignment = read_matching(grid, labelled, how, meaning.columns)
    note_unused_minimum(labelled, "Colleges below it are listed, but the verdict stands.")
    verdict = judge(labelled, assignment, cast("Ties", ties), time_limit, seed)
    if as_json:
        print_json(verdict)
    else:
        say_verdict(verdict)
    if not verdict["stable"]:
        raise typer.Exit(1)
