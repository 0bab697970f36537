"""The choices that a design may make: which levers, and with which parameters."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, product
from typing import Any

from simulation.errors import InputError
from simulation.matching.toolkit import RULES
from simulation.runs.axes import Axis, Listed, Span, parse_values
from simulation.scenario import Scenario
from simulation.scenario.levers import LEVER_KINDS, CutSeats
from simulation.scenario.worlds import WorldSettings

Levers = list[dict[str, Any]]
Fault = Callable[[Levers], str]  # what is wrong with a world that has these levers, or ""

_DIGITS = 2  # of a parameter that is drawn from a range, so that a ministry could announce it
# What varies, and its highest value, where the levers are taken from the scenario's worlds.
_USUALLY_VARIED = {"amount": 1e15, "share": 0.9, "min_fill": 1.0, "fill_below": 1.0}
_USUAL_FACTOR = 3  # so that a range spans about an order of magnitude
_STEP = 0.01  # the share by which a range's low end keeps clear of a value that it may not reach


@dataclass(frozen=True)
class Slot:
    """A lever that a choice may have."""

    fixed: dict[str, Any]
    axes: dict[str, Axis]

    def grid(self, most: int) -> Levers:
        """The lever with each combination of its parameters, or with the first `most`."""
        values = islice(product(*(axis.grid() for axis in self.axes.values())), most)
        return [self.fixed | dict(zip(self.axes, own, strict=True)) for own in values]

    def suggested(self, trial: Any, index: int) -> dict[str, Any]:
        """The lever with the parameters that an Optuna trial suggests for the slot `index`."""
        lever = dict(self.fixed)
        for name, axis in self.axes.items():
            if isinstance(axis, Listed):
                place = trial.suggest_categorical(f"{index} {name}", range(len(axis.values)))
                lever[name] = axis.values[place]
            else:
                x = axis.at(trial.suggest_float(f"{index} {name}", 0, 1))
                lever[name] = x if axis.whole else min(max(_rounded(x), axis.low), axis.high)
        return lever


class Space:
    """A choice has up to `design.most_levers` of the slots, each with its parameters set."""

    def __init__(self, scenario: Scenario, fault: Fault) -> None:
        settings, self._fault = scenario.design, fault
        given = {f"design.levers.{index}": x for index, x in enumerate(settings.levers)}
        self.slots = [
            self._slot(lever, f"{scenario.name}: {place}")
            for place, lever in (given or _of_worlds(scenario)).items()
        ]
        if not self.slots:
            raise InputError(
                f"{scenario.name}: there are no levers to choose from. List some in "
                "design.levers or in [worlds], as the built-in scenario `ministry` does"
            )
        self._most = min(settings.most_levers, len(self.slots))

    def everything(self, budget: int) -> list[Levers] | None:
        """All choices, if there are no more than `budget`."""
        if any(isinstance(axis, Span) for slot in self.slots for axis in slot.axes.values()):
            return None
        grids = [slot.grid(budget + 1) for slot in self.slots]
        subsets = (x for size in range(self._most) for x in combinations(grids, size + 1))
        choices = list(islice((x for subset in subsets for x in product(*subset)), budget + 1))
        if len(choices) > budget:
            return None
        distinct = {key(levers): levers for levers in map(_in_effect, choices)}
        return [levers for levers in distinct.values() if not self._fault(levers)]

    def suggested(self, trial: Any) -> Levers | None:
        """The choice that an Optuna trial makes, or None if its parameters do not go together."""
        options = [-1, *range(len(self.slots))]
        picks = {trial.suggest_categorical(f"pick {n}", options) for n in range(self._most)}
        levers = [self.slots[index].suggested(trial, index) for index in sorted(picks - {-1})]
        return None if self._fault(levers) else _in_effect(levers)

    def _slot(self, lever: dict[str, Any], place: str) -> Slot:
        """Read a lever's table `vary`, and refuse it if the end of any range is faulty."""
        fixed, axes = dict(lever), {}
        if not isinstance(vary := fixed.pop("vary", {}), dict):
            raise InputError(f'{place}.vary should be a table, such as {{amount = "100:900"}}')
        for name, values in vary.items():
            if name in fixed or name == "kind":
                raise InputError(f"{place}: {name} is both fixed and varied. Keep one")
            axes[name] = parse_values(f"{place}.vary.{name}", values, whole=False)
        ends = {name: _ends(axis) for name, axis in axes.items()}
        # While one parameter is tried, the others are at the end that leaves it most room.
        usual = fixed | {
            name: own[-1] if name in ("end", "fill_below") else own[0] for name, own in ends.items()
        }
        for name, axis in axes.items():
            if isinstance(axis, Span):
                is_whole = all(end.is_integer() for end in (axis.low, axis.high))
                # A key that takes only whole numbers refuses 2.0, and says so by its name.
                if is_whole and name in self._fault([usual | {name: axis.high}]):
                    axis = parse_values(f"{place}.vary.{name}", vary[name], whole=True)
                axes[name] = Listed(tuple(axis.grid())) if axis.steps else axis  # type: ignore[union-attr]
        extremes = [usual | {name: value} for name, own in ends.items() for value in own]
        for extreme in extremes or [usual]:
            if fault := self._fault([extreme]):
                raise InputError(fault.replace("LEVER", place))
        return Slot(fixed, axes)


def key(levers: Levers) -> str:
    """Equal choices have equal keys."""
    return json.dumps(levers, sort_keys=True)


def _ends(axis: Axis) -> list[Any]:
    """A range's two ends, or all of a list."""
    if isinstance(axis, Listed):
        return axis.grid()
    return [int(end) if end.is_integer() else end for end in (axis.low, axis.high)]


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _in_effect(levers: Sequence[dict[str, Any]]) -> Levers:
    """Without a spell of a rule that a later one covers."""

    def covers(later: dict[str, Any], lever: dict[str, Any]) -> bool:
        return (
            later["kind"] == lever["kind"] == "rule"
            and later.get("start", 1) <= lever.get("start", 1)
            and later.get("end", math.inf) >= lever.get("end", math.inf)
        )

    return [x for at, x in enumerate(levers) if not any(covers(y, x) for y in levers[at + 1 :])]


def _of_worlds(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """The worlds' rules and levers, with their sizes from a third to three times those given."""
    found: dict[str, tuple[str, dict[str, Any]]] = {}
    worlds = {name: WorldSettings(rule=name) for name in scenario.policies} | scenario.worlds
    for name, world in worlds.items():
        levers = [{"kind": x.kind} | x.model_dump(exclude_defaults=True) for x in world.levers]
        if world.rule != baseline_of(scenario):
            floor = {"min_fill": world.min_fill} if world.min_fill else {}
            levers.append({"kind": "rule", "use": world.rule} | floor)
        for index, lever in enumerate(levers):
            if lever["kind"] == "rule" and world.max_loss is not None:
                lever.setdefault("max_loss", world.max_loss)
            found.setdefault(key([lever]), (f"worlds.{name}.levers.{index}", lever))
    return {place: _with_ranges(lever, scenario) for place, lever in found.values()}


def _with_ranges(lever: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """The lever with a range in place of each size, whether that is given or a default."""
    if lever["kind"] == "cut-seats":
        lever = {"share": CutSeats.model_fields["share"].default} | lever
    rule = RULES.get(lever["use"]) if lever["kind"] == "rule" else None
    if rule and "min_fill" in rule.parameters:
        lever = {"min_fill": scenario.matching.min_fill} | lever
    vary = {}
    for name, most in _USUALLY_VARIED.items():
        if lever["kind"] in LEVER_KINDS and (value := lever.get(name)):
            above = lever.get("fill_above", 0) if name == "fill_below" else 0
            low = max(_rounded(value / _USUAL_FACTOR), above * (1 + _STEP))
            high = max(value, min(_rounded(value * _USUAL_FACTOR), most))
            vary[name] = f"{min(low, value * (1 - _STEP))}:{high}:log"
    return {name: value for name, value in lever.items() if name not in vary} | {"vary": vary}


def baseline_of(scenario: Scenario) -> str:
    """The policy that stands for doing nothing."""
    return "gale-shapley" if "gale-shapley" in scenario.policies else scenario.policies[0]
