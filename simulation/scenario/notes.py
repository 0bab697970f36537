"""Settings that a scenario changes to no effect, because what they tune is off."""

from collections.abc import Iterable, Iterator
from functools import cache, reduce
from typing import Any

from pydantic import BaseModel

from simulation.matching import POLICIES
from simulation.matching.toolkit import RULES
from simulation.scenario.keys import walk
from simulation.scenario.levers import FreezeSeats, Spell
from simulation.scenario.schema import Scenario, all_rules
from simulation.scenario.targets import Period, Targets

_REPUTATION = {  # the rules that read each key
    "memory": ("outcomes", "league-table"),
    "intake_memory": ("intake",),
    "outcome_weight": ("outcomes",),
    "fill_weight": ("outcomes",),
    "league_table": ("league-table",),
    "empty_record": ("outcomes", "league-table", "intake"),
    "evidence": ("outcomes", "league-table", "intake"),
}
RESPONSES = {"scholarship": ("scholarship",), "grant": ("grant",), "news": ("publish", "inspect")}


def idle_settings(scenarios: Iterable[Scenario], own_code: bool = False) -> list[str]:
    """A sentence for each key that one of these changes, and that has no effect in any of them.

    With `own_code`, which may read any setting, only dates are judged.
    """
    idle: dict[str, str] = {}
    changed: set[str] = set()
    for number, scenario in enumerate(scenarios):
        given = dict(() if own_code else _in_worlds(scenario)) | dict(_out_of_time(scenario))
        off = dict(() if own_code else _switched_off(scenario))
        found = off | given
        idle = {key: why for key, why in idle.items() if key in found} if number else found
        changed |= given.keys()
        changed |= {key for key in off if _value(scenario, key) != _value(_defaults(), key)}
    return [f"{key} has no effect, because {why}." for key, why in idle.items() if key in changed]


def empty_targets(scenario: Scenario) -> list[str]:
    """A sentence for each lever whose only condition is an empty list, which means everyone."""
    return [
        f"worlds.{name}.levers.{index}.{key} is an empty list, so the lever reaches all colleges."
        for name, world in scenario.worlds.items()
        for index, lever in enumerate(world.levers)
        if isinstance(lever, Targets) and not lever.is_aimed
        for key in sorted(lever.model_fields_set & {*Targets.name_lists()})[:1]
    ]


def risks_of_lying(scenario: Scenario) -> dict[str, bool]:
    """Whether any floor has a price, and whether only some categories release their seats."""
    worlds, reserves = scenario.worlds.values(), scenario.reserves
    prices = [scenario.matching.max_loss, *(world.max_loss for world in worlds)]
    prices += [spell.max_loss for world in worlds for spell in world.spells]
    categories = list(reserves.categories(scenario.colleges))
    some = 0 < len(reserves.releases(categories)) < len(categories)
    return {
        "priced": any(price is not None for price in prices),
        "partial_release": some and reserves.rule == "over-and-above",
    }


def lost_guarantees(scenario: Scenario) -> list[str]:
    """A sentence for each rule in use whose guarantee against lying a partial release undoes."""
    partial = risks_of_lying(scenario)["partial_release"]
    rules = (RULES[name] for name in dict.fromkeys(all_rules(scenario)))
    return [
        x for rule in rules for x in rule.lost_guarantees(priced=False, partial_release=partial)
    ]


def _switched_off(scenario: Scenario) -> Iterator[tuple[str, str]]:
    for is_off, why, keys in _conditions(scenario):
        for key in keys.split() if is_off else ():
            section = _value(scenario, key)
            below = walk(section, f"{key}.") if isinstance(section, BaseModel) else [(key,)]
            yield from ((entry[0], why) for entry in below)


def _in_worlds(scenario: Scenario) -> Iterator[tuple[str, str]]:
    for name, world in scenario.worlds.items():
        uses = {world.rule, *(getattr(x, "use", "") for x in [*world.levers, *scenario.events])}
        if world.min_fill is not None and not _take(uses, "min_fill"):
            yield f"worlds.{name}.min_fill", "no rule in that world has a floor"
        if world.max_loss is not None and not _take(uses, "max_loss"):
            yield f"worlds.{name}.max_loss", "no rule in that world has a floor"
        if world.ceilings is not None and not _take(uses, "ceilings"):
            yield f"worlds.{name}.ceilings", "no rule in that world has ceilings"
        if world.settings:
            yield f"worlds.{name}.settings", "only a rule of your own reads them"
        for index, lever in enumerate(world.levers):
            place = f"worlds.{name}.levers.{index}"
            if isinstance(lever, FreezeSeats) and not _seats_can_grow(scenario, name):
                yield place, "seats never grow here (see supply.growth)"
            if isinstance(lever, Spell):
                for key in ("min_fill", "max_loss"):
                    if getattr(lever, key) is not None and not _take([lever.use], key):
                        yield f"{place}.{key}", f"{lever.use} has no floor"


def _conditions(s: Scenario) -> Iterator[tuple[object, str, str]]:
    """Whether some keys are idle, why, and which."""
    lying, colleges = s.misreporting, s.colleges
    levers = [lever.kind for world in s.worlds.values() for lever in world.levers]
    levers += [str(lever.get("kind")) for lever in s.design.levers]
    rules = {*all_rules(s)}
    if any(lever.get("kind") == "rule" for lever in s.design.levers):
        rules |= {*POLICIES}
    yield not _take(rules, "min_fill"), "no policy here has a floor", "matching.min_fill"
    yield not _take(rules, "ceilings"), "no policy here has ceilings", "matching.ceilings"
    yield (
        not _take(rules, "work_budget"),
        "no policy here searches",
        "matching.work_budget",
    )
    yield (
        s.values.college_model != "per-seat",
        "values.college_model is not per-seat",
        "values.college_scale values.college_worth",
    )
    yield not s.tastes.spread, "tastes.spread is 0", "demand"
    yield (
        not (s.tastes.spread or s.programmes.own_tastes),
        "tastes.spread is 0",
        "tastes.size_weight tastes.resize_weight",
    )
    yield not s.lists.active, "lists have no length (see lists.length)", "lists"
    yield not s.lists.fits, "there are no lists.fits", "lists.leave"
    yield not (s.lists.length or s.lists.fits), "lists.length is 0", "lists.length_by_rank"
    yield not s.offers.later_round, "there is no later round", "offers.widen offers.widen_by"
    yield (
        s.lists.active,
        "students with lists have one taste for each programme",
        "programmes.field_tastes programmes.own_tastes",
    )
    yield not _take(rules, "sizes"), "no policy here plans its sizes", "quotas"
    yield not s.tastes.regions, "tastes.regions is 0", "tastes.regional_divide"
    for key, readers in _REPUTATION.items():
        why = f"reputation.rule is {s.reputation.rule}"
        yield s.reputation.rule not in readers, why, f"reputation.{key}"
    yield (
        s.reputation.rule in ("intake", "frozen") and "publish" not in levers,
        f"reputation.rule is {s.reputation.rule}",
        "reputation.lag",
    )
    yield (
        colleges.listed,
        "the colleges are listed",
        "colleges.count colleges.seats colleges.size_profile",
    )
    yield colleges.spare_seats is not None, "colleges.spare_seats is set", "colleges.seats"
    yield (
        any(college.reputation is not None for college in colleges.listed),
        "the listed colleges have reputations of their own",
        "colleges.reputation",
    )
    yield (
        colleges.listed and all(college.quality is not None for college in colleges.listed),
        "the listed colleges have qualities of their own",
        "quality.low quality.high quality.correlation",
    )
    yield colleges.close_after >= s.years, "the run ends too soon", "colleges.close_after"
    yield (
        not (lying.active or s.defences.normalise),
        "nobody is willing to lie, and no year is audited",
        "misreporting defences.audit_rate defences.penalty defences.band defences.complete_lists",
    )
    yield (
        lying.rule != "imitation",
        "misreporting.rule is not imitation",
        "misreporting.peers misreporting.student_peers misreporting.experiment",
    )
    for key, kinds in RESPONSES.items():
        why = f"no world has the lever {' or '.join(kinds)}"
        yield not {*kinds} & {*levers}, why, f"response.{key}"


def _out_of_time(scenario: Scenario) -> Iterator[tuple[str, str]]:
    dated: dict[str, Any] = {f"events.{index}": x for index, x in enumerate(scenario.events)}
    for name, world in scenario.worlds.items():
        dated |= {f"worlds.{name}.levers.{index}": x for index, x in enumerate(world.levers)}
    for key, entry in dated.items():
        first = entry.start if isinstance(entry, Period) else getattr(entry, "year", 1)
        if isinstance(first, int) and first > scenario.years:
            yield key, f"the run ends before year {first}"


def _take(rules: Iterable[str], parameter: str) -> bool:
    return any(parameter in RULES[name].parameters for name in rules if name in RULES)


def _seats_can_grow(scenario: Scenario, world: str) -> bool:
    others = [*scenario.events, *scenario.worlds[world].levers]
    return scenario.supply.active or any(x.kind in ("seats", "cut-seats", "merge") for x in others)


@cache
def _defaults() -> Scenario:
    return Scenario()


def _value(scenario: Scenario, key: str) -> Any:
    return reduce(getattr, key.split("."), scenario)
