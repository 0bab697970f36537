"""`admitsim match`: one matching for a user's own market."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from simulation.cli import market_options as options
from simulation.cli.terminal import say, show_table

if TYPE_CHECKING:
    from simulation.files.markets import LabelledMarket
    from simulation.matching import Market, Matching
    from simulation.matching.markets.ties import Ties

_ROWS_SHOWN = 30


def match(
    students: options.Students,
    colleges: options.Colleges = None,
    capacities: options.Capacities = None,
    policy: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="leximin, gale-shapley, min-fill, college-proposing or, in a ranked market, "
            "nash-welfare, egalitarian or least-envy.",
        ),
    ] = "leximin",
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="auto picks the best for the market's class.")
    ] = "auto",
    ties: options.Ties = "keep",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    min_fill: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of seats that min-fill aims at.")
    ] = 0.5,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write student,college, blank if unplaced, as CSV, TSV, xlsx or Parquet.",
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Let --out replace a file that is not a matching.")
    ] = False,
    as_json: options.Json = False,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Match students to colleges, from files of their values."""
    from simulation.cli import matching_summary as summary
    from simulation.files.atomic import check_destination, is_empty
    from simulation.files.markets import read_market
    from simulation.files.matchings import is_matching_file, write_matching
    from simulation.files.options import ReadOptions
    from simulation.matching import is_stable, leximin_tuple, solve

    if out is not None:
        replaceable = force or is_empty(out) or (out.is_file() and is_matching_file(out))
        check_destination(out, (students, colleges, capacities), replaceable)
    labelled = read_market(students, colleges, capacities, ReadOptions(encoding, decimal, sheet))
    market, tie_rule = labelled.market, cast("Ties", ties)
    result = solve(market, policy, algorithm, tie_rule, time_limit, seed=seed, min_fill=min_fill)
    if out is not None:
        write_matching(out, labelled, result.assignment)

    facts = {
        "policy": policy,
        "algorithm": result.algorithm,
        "ties": ties,
        "optimal": bool(result.optimal),
        "proven": int(result.proven) if policy == "leximin" else None,
        "bound": result.bound,
        "stable": is_stable(market, result.assignment, tie_rule, seed=seed),
        **summary.outcome(market, result.assignment),
    }
    if as_json:
        facts["leximin_tuple"] = leximin_tuple(market, result.assignment).tolist()
        facts["matching"] = labelled.placements(result.assignment)
        summary.print_json(facts)
        return
    say(f"Policy: {policy}, by the algorithm {result.algorithm!r}")
    say(f"Optimal: {_optimality(market, policy, result)}")
    say(f"Stable: {'yes' if facts['stable'] else 'no'}")
    summary.say_outcome(facts)
    say()
    if out is None:
        _show_matching(labelled, result)
    else:
        say(f"Wrote {out}")


def _optimality(market: "Market", policy: str, result: "Matching") -> str:
    from simulation.cli.matching_summary import leximin_proof

    if result.optimal:
        return "yes, proven"
    return f"not proven; {leximin_proof(market, result)}" if policy == "leximin" else "not proven"


def _show_matching(labelled: "LabelledMarket", result: "Matching") -> None:
    rows = list(labelled.placements(result.assignment).items())
    show_table(
        ("student", "college"),
        ((student, college or "(unplaced)") for student, college in rows[:_ROWS_SHOWN]),
    )
    if len(rows) > _ROWS_SHOWN:
        say(f"... and {len(rows) - _ROWS_SHOWN:,} more. Write them all with --out FILE.")
