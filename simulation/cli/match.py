"""`admitsim match`: one matching for a user's own market."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from simulation.cli import market_options as options
from simulation.cli.terminal import say, show_table
from simulation.errors import InputError

if TYPE_CHECKING:
    from simulation.cli.matching_summary import Facts
    from simulation.files.markets.named_market import NamedMarket
    from simulation.matching import Explanation, Matching
    from simulation.matching.toolkit import Rule, Ties

_ROWS_SHOWN = 30
# A solver's own matching has no faults to list, so `match` leaves out these keys of `verify`.
_FAULTS = ("valid", "over_capacity", "unacceptable_pairs", "blocking_pairs", "more_blocking_pairs")
_PLANNED_ON_REPORTS = (
    "the sizes were planned on these same files, so a report could move them. To fix them "
    "beforehand, give leximin's sizes from an earlier year as the seats, with gale-shapley, or as "
    "min_seats, with extended-seats."
)
_UNSTABLE_CUTOFFS = "this rule is not stable, so a college may refuse a student above a cut-off."
_SHARE_FOR_COMPARING = 0.25  # of the result's own time, for each other conversion
_LEAST_SECONDS = 8.0  # a result that came sooner counts as having taken this long


@options.reads_a_market
def match(
    students: options.Students,
    colleges: options.Colleges = None,
    capacities: options.Capacities = None,
    policy: Annotated[str, typer.Option(metavar="NAME", help="{rules}.")] = "leximin",
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="auto picks the best for the market's class.")
    ] = "auto",
    ties: options.Ties = "keep",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    min_fill: options.MinFill = 0.5,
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
    floor_share: options.FloorShare = 1.0,
    cutoffs: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each college's cut-off in each category."),
    ] = None,
    why: Annotated[
        list[str] | None,
        typer.Option(metavar="STUDENT", help="Say why she missed each college that she prefers."),
    ] = None,
    max_loss: options.MaxLoss = None,
    regions: options.Regions = None,
    ceilings: options.Ceilings = None,
    *,
    reading: options.Reading,
) -> None:
    """Match students to colleges, from files of their choices, ranks or values."""
    from simulation.cli import matching_summary as summary
    from simulation.files.markets.matchings import write_matching
    from simulation.files.markets.named_market import other_conversions
    from simulation.files.output import write_table
    from simulation.matching import cutoffs as cutoffs_of
    from simulation.matching import explain, planned_sizes, solve, verify
    from simulation.matching.toolkit import fill_floors, floor_options, rule_named

    _check_destinations(out, cutoffs, (students, colleges, capacities, regions), force)
    rule, tie_rule = rule_named(policy), cast("Ties", ties)
    files = students, colleges, capacities
    market, capped = summary.read_for([rule], files, regions, ceilings, reading)
    summary.say_reading(market, as_json)
    asked = [market.students[index] for index in market.indices(why or [], "student")]
    summary.note_unused_floors(market, [rule])
    given = floor_options([rule], min_fill=min_fill, floor_share=floor_share, max_loss=max_loss)
    began = time.monotonic()
    aim = rule.among(min_fill=min_fill, floors=market.floors)  # the floors, as `verify` takes them
    if {"sizes", "floor_share"} <= {*rule.parameters}:
        sizes = given["sizes"] = planned_sizes(market, tie_rule, time_limit, seed=seed)
        aim = {"floors": fill_floors(sizes, floor_share, int(sizes.sum()))}
    given |= capped | rule.among(floors=market.floors)
    result = solve(market, policy, algorithm, tie_rule, time_limit, seed=seed, **given)
    seconds = max(time.monotonic() - began, _LEAST_SECONDS) if time_limit is None else time_limit
    if out is not None:
        write_matching(out, market, result.assignment, result.categories)
    if cutoffs is not None:
        write_table(cutoffs, cutoffs_of(market, result, tie_rule, seed=seed))

    found = summary.facts_of(verify(market, result, tie_rule, seed=seed, fairness=False, **aim))
    facts = {
        "reading": market.reading,
        "policy": policy,
        "algorithm": result.algorithm,
        "ties": ties,
        "optimal": bool(result.optimal),
        "proven": int(result.proven) if rule.bounded else None,
        "bound": result.bound,
        **{key: value for key, value in found.items() if key not in _FAULTS},
    }
    usual = result
    if policy != "gale-shapley":
        usual = solve(market, "gale-shapley", ties=tie_rule, seed=seed)
    more = facts["more_unplaced"] = found["unplaced"] - int((usual.assignment < 0).sum())
    facts["warnings"] = [
        *found["warnings"],
        *summary.unplaced_warnings(more, rule, max_loss),
        *summary.lost_guarantees(market, rule, max_loss),
    ]
    if "sizes" in rule.parameters:
        facts["warnings"].append(_PLANNED_ON_REPORTS)
    if cutoffs is not None and not rule.stable:
        facts["warnings"].append(_UNSTABLE_CUTOFFS)
    if rule.is_leximin and market.stated.converted:
        seconds *= _SHARE_FOR_COMPARING
        others = other_conversions(market, policy, result, tie_rule, seconds, seed)
        facts["other_conversions"] = others
    reasons = [explain(market, result, name, tie_rule, seed=seed) for name in asked]
    if as_json:
        summary.print_json(facts | _by_student(market, result, reasons))
        return
    _say_result(rule, facts)
    for reason in reasons:
        say(f"\n{reason}")
    say()
    if out is None:
        _show_matching(market, result)
    for path in filter(None, (out, cutoffs)):
        say(f"Wrote {path}")


def _check_destinations(
    out: Path | None, cutoffs: Path | None, inputs: tuple[Path | None, ...], force: bool
) -> None:
    from simulation.files.atomic import check_destination
    from simulation.files.markets.matchings import is_replaceable

    if out is not None:
        check_destination(out, inputs, force or is_replaceable(out, "matching"))
    if cutoffs is not None:
        if out is not None and out.resolve() == cutoffs.resolve():
            raise InputError(f"{out}: --out and --cutoffs need a file each.")
        check_destination(cutoffs, inputs, force or is_replaceable(cutoffs, "cutoffs"), "cutoffs")


def _by_student(market: "NamedMarket", result: "Matching", reasons: list["Explanation"]) -> "Facts":
    """The keys of the JSON that grow with the market."""
    from simulation.matching import leximin_tuple

    table = market.to_frame(result).set_index("student")
    facts: Facts = {}
    if reasons:
        facts["why"] = {why.pop("student"): why for why in map(asdict, reasons)}
    facts["leximin_tuple"] = leximin_tuple(market, result.assignment).tolist()
    facts["matching"] = table["college"].to_dict()
    if "category" in table:
        facts["categories"] = table["category"].to_dict()
    return facts


def _say_result(rule: "Rule", facts: "Facts") -> None:
    from simulation.cli import matching_summary as summary

    policy, proof = facts["policy"], "yes, proven" if facts["optimal"] else "not proven"
    if rule.bounded and not facts["optimal"]:
        policy = f"the {policy} search"
        entries = facts["students"] + facts["colleges"]
        proof += f"; the lowest {facts['proven']:,} of the {entries:,} values are proven optimal"
        if facts["bound"] is not None:
            proof += f", and the next can be at most {summary.number(facts['bound'])}"
    say(f"Policy: {policy}, by the algorithm {facts['algorithm']!r}")
    say(f"Optimal: {proof}")
    say(f"Stable: {'yes' if facts['stable'] else 'no'}")
    summary.say_warnings(facts["warnings"])
    summary.say_outcome(facts, values=not rule.ordinal)
    for name, effect in facts.get("other_conversions", {}).items():
        say(f"  --conversion {name} {_effect(**effect)}.")


def _effect(changes: bool | None, students_placed_differently: int | None) -> str:
    if changes:
        moved = students_placed_differently
        return f"would change the result; students placed differently: {moved:,}"
    if students_placed_differently is None:
        return "may change the result; run it to see"
    if changes is None:
        return "led to no better matching in a short search"
    return "would not change the result, which is optimal under it too"


def _show_matching(market: "NamedMarket", result: "Matching") -> None:
    names = (*market.colleges, "(unplaced)")
    columns = {
        "student": market.students[:_ROWS_SHOWN],
        "college": [names[index] for index in result.assignment[:_ROWS_SHOWN]],
    }
    if result.categories is not None:
        columns["category"] = result.categories[:_ROWS_SHOWN].tolist()
    show_table(list(columns), zip(*columns.values(), strict=True))
    if (more := len(market.students) - _ROWS_SHOWN) > 0:
        say(f"... and {more:,} more. Write them all with --out FILE.")
