"""What `match`, `verify` and `audit` all say about a market and a matching."""

import json
import logging
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simulation.cli.market_options import Reading
from simulation.cli.terminal import say
from simulation.errors import InputError
from simulation.files.markets.named_market import NamedMarket
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.reader import market_in
from simulation.files.markets.regions import has_regions, read_with_regions
from simulation.files.tables.labels import listing
from simulation.matching import Verification
from simulation.matching.toolkit import CONVERSIONS, Rule, rules_with

_log = logging.getLogger(__name__)

Facts = dict[str, Any]  # as `--json` prints them

_ORDINALS = ("first", "second", "third")


def facts_of(found: Verification) -> Facts:
    """The keys of the JSON, without those that do not apply."""
    return {name: value for name, value in vars(found).items() if value is not None}


def say_reading(market: NamedMarket, as_json: bool = False) -> None:
    """Say what the files were taken for, before any long work. JSON has it as `reading`."""
    if not as_json:
        say("\n".join(market.reading))
        sys.stdout.flush()


def say_outcome(facts: Facts, *, values: bool = True) -> None:
    """Values that were made from ranks are shown only if `values` says that they mattered."""
    say(f"Students: {facts['students']:,}, of whom {facts['unplaced']:,} unplaced")
    if "choices" in facts:
        say(f"Choices: {_choices(facts['choices'], facts['students'])}")
    say(f"Colleges: {facts['colleges']:,}, of which {facts['empty_colleges']:,} empty")
    if "floors" in facts:
        say(
            "Students whom the floors lack: {lacked:,} under Gale–Shapley, of whom this rule gains "
            "{gained:,}, which leaves {lacking:,}".format(**facts["floors"])
        )
    if "below_minimum" in facts:
        say(f"Colleges below their minimum: {listing(facts['below_minimum'], 10) or 'none'}")
    if "seats_by_category" in facts:
        parts = (
            f"{name} {counts['enrolled']:,} of {counts['seats']:,}"
            for name, counts in facts["seats_by_category"].items()
        )
        say(f"Seats filled ({facts['reserve_rule']}): {', '.join(parts)}")
    say(f"Students who prefer a college with a free seat (waste): {facts['waste']:,}")
    for side in ("student", "college") if values or "choices" not in facts else ():
        lowest, total = facts[f"lowest_{side}_value"], facts[f"{side}_welfare"]
        if values or f"{side}s" not in facts.get("converted", ()):
            say(f"{side.title()}s' values: lowest {number(lowest)}, total {number(total)}")
    if values and "conversion" in facts:
        say_conversion(facts["converted"], facts["conversion"])


def _choices(counts: list[int], students: int) -> str:
    parts = [
        f"{name} {count:,} ({count / students:.0%})"
        for name, count in zip(_ORDINALS, [*counts, 0, 0, 0], strict=False)
    ]
    if later := sum(counts[3:]):
        parts.append(f"later {later:,} ({later / students:.0%}), down to choice {len(counts):,}")
    return ", ".join(parts)


def say_conversion(sides: Sequence[str], conversion: str) -> None:
    whose = " and ".join(f"{side}'" for side in sides)
    say(f"The {whose} ranks became values by --conversion {conversion}: {CONVERSIONS[conversion]}.")


def say_warnings(warnings: Sequence[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def read_for(
    rules: Sequence[Rule],
    files: tuple[Path, Path | None, Path | None],
    path: Path | None,
    share: float | None,
    reading: Reading,
    *,
    own: bool = False,
) -> tuple[NamedMarket, dict[str, Any]]:
    """The market, and the regions and ceilings that these rules, or a user's `own`, are given.

    They come from `path`, or else from the capacities.
    """
    options = MarketOptions(**reading)
    capped = any("ceilings" in rule.parameters for rule in rules)
    if not capped and (share is not None or (path and not own)):
        raise InputError(f"--regions and --ceilings are for --policy {rules_with('ceilings')}.")
    if not (capped or path or (own and files[2] and has_regions(files[2], options))):
        return market_in(*files, options), {}
    if (path := path or files[2]) is None:
        raise InputError("give the colleges' regions with --regions FILE, or in --capacities.")
    market, regions, ceilings = read_with_regions(path, files, options, capped=capped)
    if not capped:
        return market, {"regions": regions}
    if share is None and not ceilings:
        raise InputError(f"{path}: it has no ceilings. Add a column 'ceiling', or give --ceilings.")
    if share is not None and ceilings:
        _log.warning("note: --ceilings replaces the ceilings in %s.", path)
    return market, {"regions": regions, "ceilings": ceilings if share is None else share}


def note_unused_floors(market: NamedMarket, rules: Sequence[Rule]) -> None:
    if market.floors is not None and not any("floors" in rule.parameters for rule in rules):
        _log.warning(
            "note: %s is not used as a constraint. Only --policy %s aims at it.",
            *(market.floors_column, rules_with("floors")),
        )


def lost_guarantees(market: NamedMarket, rule: Rule, max_loss: float | None) -> list[str]:
    some = market._pools.releasing_some
    return rule.lost_guarantees(priced=max_loss is not None, partial_release=some)


def unplaced_warnings(more: int, rule: Rule, max_loss: float | None) -> list[str]:
    """That a rule leaves this many `more` students unplaced than Gale-Shapley, if it does."""
    if more <= 0:
        return []
    students = "student" if more == 1 else "students"
    text = f"{rule.title} leaves {more:,} more {students} unplaced than Gale–Shapley."
    if max_loss is None and "max_loss" in rule.parameters:
        text += " --max-loss limits how many may lose a seat for each one that a floor gains."
    return [text]


def number(value: float) -> str:
    return f"{value:,.10g}"


def print_json(facts: Facts) -> None:
    print(json.dumps(facts, indent=2, allow_nan=False))
