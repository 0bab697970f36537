"""`admitsim audit`: who could gain by lying in a user's own market?"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulation.cli import market_options as options
from simulation.cli.run import ModuleFiles, load_modules
from simulation.cli.terminal import say
from simulation.errors import InputError

if TYPE_CHECKING:
    from simulation.files.markets.named_market import NamedMarket
    from simulation.incentives import Audit


def _names(help_text: str) -> Any:
    return typer.Option(metavar="NAME", help=f"{help_text} Repeat it for several.")


def _defence(flag: str, help_text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"Defence: {help_text}")


@options.reads_a_market
def audit(
    students: options.Students,
    colleges: options.Colleges = None,
    capacities: options.Capacities = None,
    policy: Annotated[
        list[str] | None,
        _names("{rules}. Default: gale-shapley, and leximin or your own."),
    ] = None,
    sample: Annotated[
        int, typer.Option(min=0, help="How many students to audit, evenly over the ranks.")
    ] = 200,
    student_strategy: Annotated[
        list[str] | None, _names("Such as deflate-10, cut-to-reach or hide-group.")
    ] = None,
    college_strategy: Annotated[
        list[str] | None, _names("Such as deflate-2, hide-10 or overstate-100.")
    ] = None,
    newest: Annotated[
        list[str] | None, _names("A college that lies in a group. Default: the last quarter.")
    ] = None,
    group_share: Annotated[
        float, typer.Option(min=0, max=1, help="The share of students who lie in a group.")
    ] = 0.1,
    draws: Annotated[
        int, typer.Option(min=0, help="Other cohorts on which a lie's risk is measured.")
    ] = 6,
    clearing_house: Annotated[
        bool, _defence("--clearing-house", "the house sets the values.")
    ] = False,
    complete_lists: Annotated[
        bool, _defence("--complete-lists", "colleges left off a list are added at its end.")
    ] = False,
    band: Annotated[
        float | None, _defence("--band", "hold values within this factor of the truth.", "FACTOR")
    ] = None,
    normalise: Annotated[bool, _defence("--normalise", "put all reports on one scale.")] = False,
    audit_rate: Annotated[
        float, _defence("--audit-rate", "the chance that a liar is caught.", "SHARE")
    ] = 0.0,
    penalty: Annotated[
        float, _defence("--penalty", "the share of value that a caught liar forfeits.", "SHARE")
    ] = 0.0,
    ties: options.Ties = "keep",
    seed: options.Seed = 0,
    work_budget: Annotated[
        int | None,
        typer.Option(min=0, help="Passes for each leximin search. Default: 10, or more if tiny."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write each agent's trials as CSV, TSV or Parquet, or all tables as xlsx.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Let --out replace a file.")] = False,
    as_json: options.Json = False,
    college_sample: Annotated[
        int | None, typer.Option(min=0, help="How many colleges to audit. Default: all.")
    ] = None,
    min_fill: options.MinFill = 0.5,
    floor_share: options.FloorShare = 1.0,
    max_loss: options.MaxLoss = None,
    regions: options.Regions = None,
    ceilings: options.Ceilings = None,
    search: Annotated[
        int | None,
        typer.Option(min=0, help="Further reports to try for each agent. Default: by size."),
    ] = None,
    modules: ModuleFiles = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting for a rule from --module."),
    ] = None,
    *,
    reading: options.Reading,
) -> None:
    """Find who could gain by misreporting, taking the files' values as true."""
    from simulation.cli import audit_summary as summary
    from simulation.cli import matching_summary
    from simulation.files.atomic import check_destination, is_empty
    from simulation.incentives import Defences
    from simulation.incentives.strategies import MENUS
    from simulation.matching.toolkit import floor_options, rule_named
    from simulation.scenario.keys import parse_setting

    if out is not None:
        check_destination(out, (students, colleges, capacities, regions), force or is_empty(out))
    own = mine.policies if (mine := load_modules(modules)) else {}
    names = dict.fromkeys(policy or ["gale-shapley", *(own or ["leximin"])])
    rules = {name: rule_named(name) for name in names if name not in own}
    if settings and len(rules) == len(names):
        raise InputError("--set is for a rule of your own, from --module.")
    files = students, colleges, capacities
    market, capped = matching_summary.read_for(
        [*rules.values()], files, regions, ceilings, reading, own=len(rules) < len(names)
    )
    matching_summary.say_reading(market, as_json)
    matching_summary.note_unused_floors(market, list(rules.values()))
    given = floor_options(
        [*rules.values()], min_fill=min_fill, floor_share=floor_share, max_loss=max_loss
    )
    policies: dict[str, dict[str, Any]] = {}
    for name in names:
        if rule := rules.get(name):
            policies[name] = {"policy": name} | rule.among(floors=market.floors, **given, **capped)
        else:
            policies[name] = {"policy": own[name], "regions": capped.get("regions")}
            policies[name]["settings"] = dict(map(parse_setting, settings or ()))
    audits = _audit_each(
        market,
        policies,
        student_strategies=student_strategy or MENUS["student"],
        college_strategies=college_strategy or MENUS["college"],
        students=sample,
        colleges=college_sample,
        newest=market.indices(newest or [], "college") or None,
        group_share=group_share,
        draws=draws,
        search=search,
        defences=Defences(clearing_house, complete_lists, band, normalise, audit_rate, penalty),
        ties=ties,
        seed=seed,
        work_budget=work_budget,
    )
    if out is not None:
        summary.write(out, audits)
    if as_json:
        matching_summary.print_json(summary.facts_of(audits, market))
        return
    summary.show(audits)
    if market.stated.converted:
        matching_summary.say_conversion(market.stated.converted, market.conversion)
    matching_summary.say_warnings(market.warnings)
    for rule in rules.values():
        matching_summary.say_warnings(matching_summary.lost_guarantees(market, rule, max_loss))
    if out is not None:
        say(f"Wrote {out}")


def _audit_each(
    market: "NamedMarket", policies: dict[str, dict[str, Any]], **shared: Any
) -> dict[str, "Audit"]:
    """`policies` has each one's own arguments."""
    from rich.console import Console
    from rich.progress import Progress

    from simulation import incentives

    console, audits = Console(stderr=True), {}
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=None)
        for policy, given in policies.items():
            bar.reset(task, description=policy)
            audits[policy] = incentives.audit(
                market,
                on_progress=lambda done, total: bar.update(task, completed=done, total=total),
                **given,
                **shared,
            ).named(market.students, market.colleges)
    return audits
