"""The choices that a design may make: which levers, and with which parameters."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

from simulation.errors import InputError
from simulation.matching.toolkit import TAKE_FLOORS
from simulation.runs.axes import Axis, Listed, Span, parse_values
from simulation.scenario import Scenario
from simulation.scenario.levers import LEVER_KINDS, CutSeats

Levers = list[dict[str, Any]]
Fault = Callable[[Levers], str]  # what is wrong with a world that has these levers, or ""

_DIGITS = 2  # of a parameter that is drawn from a range, so that a ministry could announce it
# What varies, and its highest value, where the levers are taken from the scenario's worlds.
_USUALLY_VARIED = {"amount": 1e15, "share": 0.9, "min_fill": 1.0, "fill_below": 1.0}
_USUAL_FACTOR = 3


@dataclass(frozen=True)
class Slot:
    """A lever that a choice may have."""

    fixed: dict[str, Any]
    axes: dict[str, Axis]

    def grid(self) -> Levers:
        values = product(*(axis.grid() for axis in self.axes.values()))
        return [self.fixed | dict(zip(self.axes, own, strict=True)) for own in values]


class Space:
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
        axes = [slot.axes.values() for slot in self.slots]
        if any(isinstance(axis, Span) for own in axes for axis in own):
            return None
        sizes = [math.prod(len(axis.grid()) for axis in own) for own in axes]
        subsets, count = [], 0
        for subset in self._subsets():
            subsets.append(subset)
            if (count := count + math.prod(sizes[index] for index in subset)) > budget:
                return None
        grids = [slot.grid() for slot in self.slots]
        found = (_in_effect([*x]) for own in subsets for x in product(*(grids[i] for i in own)))
        return [x for x in {key(x): x for x in found}.values() if not self._fault(x)]

    def suggested(self, trial: Any) -> Levers | None:
        """The choice that an Optuna trial makes, or None if its parameters do not go together."""
        options = [-1, *range(len(self.slots))]
        picks = {trial.suggest_categorical(f"pick {n}", options) for n in range(self._most)}
        levers = [
            self.slots[index].fixed
            | {
                name: _suggested(trial, f"{index} {name}", axis)
                for name, axis in self.slots[index].axes.items()
            }
            for index in sorted(picks - {-1})
        ]
        return None if self._fault(levers) else _in_effect(levers)

    def _subsets(self) -> Iterator[tuple[int, ...]]:
        for size in range(1, self._most + 1):
            yield from combinations(range(len(self.slots)), size)

    def _slot(self, lever: dict[str, Any], place: str) -> Slot:
        fixed, axes = dict(lever), {}
        if not isinstance(vary := fixed.pop("vary", {}), dict):
            raise InputError(f'{place}.vary should be a table, such as {{amount = "100:900"}}')
        for name, values in vary.items():
            if name in fixed or name == "kind":
                raise InputError(f"{place}: {name} is both fixed and varied. Keep one")
            axes[name] = parse_values(f"{place}.vary.{name}", values, whole=False)
        ends = {name: _ends(axis) for name, axis in axes.items()}
        usual = fixed | {name: own[-(name in ("end", "fill_below"))] for name, own in ends.items()}
        for name, axis in axes.items():
            if isinstance(axis, Span):
                is_whole = all(end.is_integer() for end in (axis.low, axis.high))
                # A key that takes only whole numbers refuses 2.0, and says so by its name.
                if is_whole and name in self._fault([usual | {name: axis.high}]):
                    axis = parse_values(f"{place}.vary.{name}", vary[name], whole=True)
                axes[name] = Listed(tuple(axis.grid())) if axis.steps else axis  # type: ignore[union-attr]
        for name in axes or [""]:
            for value in ends.get(name, [None]):
                if fault := self._fault([usual | ({name: value} if name else {})]):
                    raise InputError(fault.replace("LEVER", place))
        return Slot(fixed, axes)


def key(levers: Levers) -> str:
    return json.dumps(levers, sort_keys=True)


def _ends(axis: Axis) -> list[Any]:
    if isinstance(axis, Listed):
        return axis.grid()
    return [int(end) if end.is_integer() else end for end in (axis.low, axis.high)]


def _suggested(trial: Any, name: str, axis: Axis) -> Any:
    if isinstance(axis, Listed):
        return axis.values[trial.suggest_categorical(name, range(len(axis.values)))]
    value = axis.at(trial.suggest_float(name, 0, 1))
    return value if axis.whole else min(max(_rounded(value), axis.low), axis.high)


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _in_effect(levers: Levers) -> Levers:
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
    rules: list[tuple[str, str, float | None]]
    rules = [(x, x, None) for x in scenario.policies if x != baseline_of(scenario)]
    rules += [(name, world.rule, world.min_fill) for name, world in scenario.worlds.items()]
    for name, rule, floor in rules:
        levers: Levers = []
        if name in scenario.worlds:
            own = scenario.worlds[name].levers
            levers = [{"kind": x.kind} | x.model_dump(exclude_defaults=True) for x in own]
        if rule != baseline_of(scenario):
            levers.append({"kind": "rule", "use": rule} | ({"min_fill": floor} if floor else {}))
        for index, lever in enumerate(levers):
            found.setdefault(key([lever]), (f"worlds.{name}.levers.{index}", lever))
    return {place: _with_ranges(lever, scenario) for place, lever in found.values()}


def _with_ranges(lever: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    if lever["kind"] == "cut-seats":
        lever = {"share": CutSeats.model_fields["share"].default} | lever
    if lever.get("use") in TAKE_FLOORS:
        lever = {"min_fill": scenario.matching.min_fill} | lever
    vary = {}
    for name, most in _USUALLY_VARIED.items():
        if lever["kind"] in LEVER_KINDS and (value := lever.get(name)):
            low = max(_rounded(value / _USUAL_FACTOR), lever.get("fill_above", 0) * 1.01)
            high = max(value, min(_rounded(value * _USUAL_FACTOR), most))
            vary[name] = f"{min(low, value * 0.99)}:{high}:log"
    return {name: value for name, value in lever.items() if name not in vary} | {"vary": vary}


def baseline_of(scenario: Scenario) -> str:
    """The policy that stands for doing nothing."""
    return "gale-shapley" if "gale-shapley" in scenario.policies else scenario.policies[0]
