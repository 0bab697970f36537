"""`admitsim match`: one matching for a user's own market."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from simulation.cli import market_options as options
from simulation.cli.terminal import say, show_table
from simulation.errors import InputError

if TYPE_CHECKING:
    from simulation.cli.matching_summary import Facts
    from simulation.files.markets.reader import LabelledMarket
    from simulation.matching import Market, Matching
    from simulation.matching.toolkit import Ties

_ROWS_SHOWN = 30
# These look only at the order.
_ORDINAL = ("gale-shapley", "college-proposing", "min-fill", "extended-seats")
_PLANNED_ON_REPORTS = (
    "the sizes were planned on these same files, so a report could move them. To fix them "
    "beforehand, give leximin's sizes from an earlier year as the seats, with gale-shapley, or as "
    "min_seats, with extended-seats."
)
_SHARE_FOR_COMPARING = 0.25  # of the result's own time, for each other conversion
_LEAST_SECONDS = 8.0  # a result that came sooner counts as having taken this long


def match(
    students: options.Students,
    colleges: options.Colleges = None,
    capacities: options.Capacities = None,
    policy: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="leximin, gale-shapley, min-fill, college-proposing, leximin-quotas, "
            "leximin-floors, extended-seats or, in a ranked market, "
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
        float, typer.Option(metavar="SHARE", help="The floor of min-fill and extended-seats.")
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
    floor_share: Annotated[
        float, typer.Option(metavar="SHARE", help="How much of each size leximin-floors keeps.")
    ] = 1.0,
    cutoffs: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each college's cut-off in each category."),
    ] = None,
    why: Annotated[
        list[str] | None,
        typer.Option(metavar="STUDENT", help="Say why she missed each college that she prefers."),
    ] = None,
) -> None:
    """Match students to colleges, from files of their choices, ranks or values."""
    from simulation.cli import conversions
    from simulation.cli import cutoffs as lines
    from simulation.cli import matching_summary as summary
    from simulation.files.markets.matchings import write_matching
    from simulation.files.markets.meaning import Meaning
    from simulation.files.markets.reader import read_market
    from simulation.files.output import write_table
    from simulation.files.tables.options import ReadOptions
    from simulation.matching import is_stable, leximin_tuple, solve
    from simulation.matching.toolkit import TAKE_FLOORS, TAKE_SIZES

    _check_destinations(out, cutoffs, (students, colleges, capacities), force)
    said = options.ranks_or_values(ranks, values, ranks_in)
    reserving = open_category, reserve_rule, release or (), also or ()
    meaning = Meaning(said, ranks_in, conversion, column or (), repeats, *reserving)
    how = ReadOptions(encoding, decimal, sheet)
    labelled = read_market(students, colleges, capacities, how, meaning)
    asked = summary.indices(why or [], labelled.students, "--why", "student")
    market, tie_rule = labelled.market, cast("Ties", ties)
    floors = labelled.minimum if policy in TAKE_FLOORS else None
    if floors is None:
        summary.note_unused_minimum(
            labelled, "Only --policy min-fill aims at it, or extended-seats."
        )
    began = time.monotonic()
    result = solve(
        market,
        policy,
        algorithm,
        tie_rule,
        time_limit,
        seed=seed,
        min_fill=min_fill,
        floors=floors,
        floor_share=floor_share,
    )
    seconds = max(time.monotonic() - began, _LEAST_SECONDS) if time_limit is None else time_limit
    if out is not None:
        write_matching(out, labelled, result.assignment, result.categories)

    facts = {
        "policy": policy,
        "algorithm": result.algorithm,
        "ties": ties,
        "optimal": bool(result.optimal),
        "proven": int(result.proven) if policy == "leximin" else None,
        "bound": result.bound,
        "stable": is_stable(market, result.assignment, tie_rule, seed=seed),
        **summary.outcome(labelled, result.assignment, result.categories),
    }
    if policy in TAKE_SIZES:
        facts["warnings"] = [*facts["warnings"], _PLANNED_ON_REPORTS]
    if policy == "leximin" and labelled.converted:
        seconds *= _SHARE_FOR_COMPARING
        facts["other_conversions"] = conversions.compare(labelled, result, tie_rule, seconds, seed)
    if cutoffs is not None or asked:
        found = lines.Cutoffs(labelled, result, tie_rule, seed)
        if cutoffs is not None:
            write_table(cutoffs, found.table())
        if asked:
            facts["why"] = {labelled.students[student]: found.why(student) for student in asked}
    if as_json:
        facts["leximin_tuple"] = leximin_tuple(market, result.assignment).tolist()
        facts["matching"] = labelled.placements(result.assignment)
        if result.categories is not None:
            seats = (name or None for name in result.categories.tolist())
            facts["categories"] = dict(zip(labelled.students, seats, strict=True))
        summary.print_json(facts)
        return
    _say_result(labelled, result, facts)
    if out is None:
        _show_matching(labelled, result)
    for path in filter(None, (out, cutoffs)):
        say(f"Wrote {path}")


def _check_destinations(
    out: Path | None, cutoffs: Path | None, inputs: tuple[Path | None, ...], force: bool
) -> None:
    from simulation.cli.cutoffs import HEADER
    from simulation.files.atomic import check_destination, is_empty
    from simulation.files.markets.matchings import has_header, is_matching_file

    if out is not None:
        check_destination(out, inputs, force or is_empty(out) or is_matching_file(out))
    if cutoffs is not None:
        if out is not None and out.resolve() == cutoffs.resolve():
            raise InputError(f"{out}: --out and --cutoffs need a file each.")
        try:
            replaceable = force or is_empty(cutoffs) or has_header(cutoffs, HEADER)
            check_destination(cutoffs, inputs, replaceable)
        except InputError as error:
            raise InputError(str(error).replace(" --out", " --cutoffs")) from None


def _say_result(labelled: "LabelledMarket", result: "Matching", facts: "Facts") -> None:
    from simulation.cli import conversions, cutoffs
    from simulation.cli import matching_summary as summary

    policy = facts["policy"]
    say(f"Policy: {policy}, by the algorithm {result.algorithm!r}")
    say(f"Optimal: {_optimality(labelled.market, policy, result)}")
    say(f"Stable: {'yes' if facts['stable'] else 'no'}")
    summary.say_warnings(facts["warnings"])
    summary.say_outcome(facts, values=policy not in _ORDINAL)
    for line in conversions.sentences(facts.get("other_conversions", {})):
        say(line)
    for student, why in facts.get("why", {}).items():
        say()
        for line in cutoffs.sentences(student, why):
            say(line)
    say()


def _optimality(market: "Market", policy: str, result: "Matching") -> str:
    from simulation.cli.matching_summary import leximin_proof

    if result.optimal:
        return "yes, proven"
    return f"not proven; {leximin_proof(market, result)}" if policy == "leximin" else "not proven"


def _show_matching(labelled: "LabelledMarket", result: "Matching") -> None:
    names = (*labelled.colleges, "(unplaced)")
    columns = {
        "student": labelled.students[:_ROWS_SHOWN],
        "college": [names[index] for index in result.assignment[:_ROWS_SHOWN]],
    }
    if result.categories is not None:
        columns["category"] = result.categories[:_ROWS_SHOWN].tolist()
    show_table(list(columns), zip(*columns.values(), strict=True))
    if (more := len(labelled.students) - _ROWS_SHOWN) > 0:
        say(f"... and {more:,} more. Write them all with --out FILE.")
