"""The explorer's controls, and the scenario that their values give."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from analysis.figures.labels import capital
from simulation.errors import InputError, known
from simulation.matching.toolkit import RULES
from simulation.model import Mechanisms
from simulation.model.colleges import starting_seats
from simulation.model.modules.reputation import RULES as REPUTATION_RULES
from simulation.model.worlds import world_names
from simulation.scenario import Scenario, load_scenario
from simulation.scenario.keys import flatten
from simulation.scenario.worlds import OwnLever, WorldSettings

Chosen = Mapping[str, str]  # the controls that were moved, by name, as the browser gives them

_ALWAYS_OFFERED = ("leximin", "min-fill")
_LIARS = {
    "nobody": (0.0, 0.0),
    "all colleges": (1.0, 0.0),
    "5% of students": (0.0, 0.05),
    "all colleges and 5% of students": (1.0, 0.05),
}
_VALUE_MODELS = {"per-seat": "Her merit, per seat", "isometric": "As she values it (isometric)"}
_LEVER_KEYS = {
    "amount": ("amount in {currency}", "number"),
    "cost": ("cost in {currency}", "number"),
    "share": ("share of seats", "share"),
    "percentile": ("share of candidates barred", "share"),
    "min_fill": ("floor", "share"),
    "fill_below": ("where fill is below", "share"),
    "start": ("first year", "whole"),
    "end": ("last year", "whole"),
}


@dataclass(frozen=True)
class Control:
    """One input on the page. Its `kind` is choice, whole, number, share or slider."""

    name: str
    label: str
    kind: str
    start: Any  # where the scenario stands
    choices: Mapping[str, str] | None = None  # each value's title
    span: tuple[float, float, float] = (0, 1, 0.01)  # a slider's least, most and step
    unused: str = ""  # why it has no effect at present
    lever: tuple[int, str] | None = None  # the place and key of the option's lever that it sets

    def value(self, chosen: Chosen) -> Any:
        """What it is set to."""
        if self.name not in chosen or self.unused:
            return self.start
        text = chosen[self.name].strip()
        if self.choices:
            known(chosen[self.name], "choice", self.choices, f"{self.label}: ")
            return chosen[self.name]
        try:
            value = int(text) if self.kind == "whole" else float(text)
        except ValueError:
            value = math.nan
        if not value >= 0:
            what = "a whole number" if self.kind == "whole" else "a number"
            raise InputError(f"{self.label}: give {what} of at least 0, not {text!r}")
        return value


def title(policy: str) -> str:
    """A rule's or a named world's name for readers."""
    return capital(RULES[policy].title if policy in RULES else policy)


def controls(base: Scenario, chosen: Chosen) -> list[Control]:
    """The option, the settings that it has, and then those of the market."""
    today, *others = world_names(base, Mechanisms())
    options = {x: title(x) for x in (*others, *_ALWAYS_OFFERED) if x != today}
    choice = Control("option", "Option", "choice", next(iter(options)), options)
    option = chosen["option"] if chosen.get("option") in options else choice.start
    return [choice, *_of_option(base, today, option), *_of_market(base, chosen)]


def _of_option(base: Scenario, today: str, option: str) -> list[Control]:
    """A floor, if a rule has one, and the sums, shares and years of the option's levers."""
    world, found = base.worlds.get(option, WorldSettings(rule=option)), []
    rules = [world.rule, *(spell.use for spell in world.spells if spell.min_fill is None)]
    if _has_floor(today) or (world.min_fill is None and any(map(_has_floor, rules))):
        found.append(Control("matching.min_fill", "Floor", "share", base.matching.min_fill))
    if world.min_fill is not None:
        found.append(Control(f"{option}/floor", "The option's floor", "share", world.min_fill))
    for place, lever in enumerate(world.levers):
        name = capital(lever.kind.replace("-", " "))
        if len(world.levers) > 1:
            name = f"{place + 1}. {name}"
        for key, (words, kind) in _LEVER_KEYS.items():
            if not isinstance(lever, OwnLever) and (start := getattr(lever, key, None)) is not None:
                label = f"{name}: {words.format(currency=base.currency)}"
                found.append(
                    Control(f"{option}/{place}/{key}", label, kind, start, lever=(place, key))
                )
    return found


def _has_floor(rule: str) -> bool:
    """Whether a rule reads `min_fill`."""
    return rule in RULES and "min_fill" in RULES[rule].parameters


def _of_market(base: Scenario, chosen: Chosen) -> list[Control]:
    """What both worlds share."""
    model, scale = base.values.college_model, base.values.college_scale
    span = (min(0.1, scale), max(3.0, scale), 0.05)
    slider = Control("values.college_scale", "College scale", "slider", scale, span=span)
    if chosen.get("values.college_model", model) == "isometric":
        slider = replace(slider, unused="Isometric values have no scale.")
    shares = (base.misreporting.college_share, base.misreporting.student_share)
    liars = next((name for name, given in _LIARS.items() if given == shares), "as in the scenario")
    rules = {name: name for name in REPUTATION_RULES}
    return [
        Control("students.count", "Cohort: students in year 1", "whole", base.students.count),
        Control("seats", "Seats in year 1", "whole", int(starting_seats(base).sum())),
        Control(
            "values.college_model", "A college values a student", "choice", model, _VALUE_MODELS
        ),
        slider,
        Control("reputation.rule", "Reputation rule", "choice", base.reputation.rule, rules),
        Control("liars", "Who may misreport", "choice", liars, {x: x for x in (liars, *_LIARS)}),
        Control("seed", "Seed", "whole", base.seed),
    ]


def adjusted(base: Scenario, chosen: Chosen) -> Scenario:
    """Today's rule and the option, with the controls that were moved. The rest is as it was."""
    shown = controls(base, chosen)
    values = {control.name: control.value(chosen) for control in shown}
    option = values["option"]
    settings: dict[str, Any] = {}
    world = base.worlds.get(option, WorldSettings()).model_copy(deep=True)
    for control in shown[1:]:
        if (value := values[control.name]) == control.start:
            continue
        if control.lever:
            place, key = control.lever
            world.levers[place] = world.levers[place].model_copy(update={key: value})
        elif control.name == f"{option}/floor":
            world = world.model_copy(update={"min_fill": value})
        elif control.name == "liars":
            keys = ("misreporting.college_share", "misreporting.student_share")
            settings |= dict(zip(keys, _LIARS[value], strict=True))
        else:
            settings[control.name] = value
    # Spare seats are a share of the cohort, but a smaller cohort must not take seats with it.
    follows_cohort = "students.count" in settings and base.colleges.spare_seats is not None
    if settings.pop("seats", None) is not None or follows_cohort:
        settings["colleges.spare_seats"] = values["seats"] / max(1, values["students.count"]) - 1
    return load_scenario(_narrowed(base, option, world), settings)


def _narrowed(base: Scenario, option: str, world: WorldSettings) -> Scenario:
    """Without the other options, and the events and variants that may speak of them."""
    names = world_names(base, Mechanisms())
    kept, is_named = [names[0], option], option in base.worlds
    changes: dict[str, Any] = {
        "policies": kept[:1] if is_named else kept,
        "worlds": {option: world} if is_named else {},
    }
    if names != kept:
        changes["events"] = [x for x in base.events if getattr(x, "world", None) in (None, *kept)]
        changes["variants"] = {
            name: keys
            for name, keys in base.variants.items()
            if not any(key.startswith(("worlds", "events")) for key in flatten(keys))
        }
    return base.model_copy(update=changes)
