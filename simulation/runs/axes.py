"""The values that a sweep gives to one scenario key."""

import json
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulation.errors import InputError, argument
from simulation.scenario import Scenario
from simulation.scenario.keys import parse_setting
from simulation.scenario.toml_text import toml_value

_DEFAULT_STEPS = 5
_MOST_STEPS = 10_000
_FORMS = "Write a list, such as 0.5,1,2, or a range: LOW:HIGH, then :STEPS and :log if wanted"
_FIXED = {
    "replicates": "Set it once, with {}",
    "policies": "List them all with {}, and each is compared with the first",
    "variants": "A sweep leaves variants out",
}


@dataclass(frozen=True)
class Listed:
    values: tuple[Any, ...]

    def __str__(self) -> str:
        return toml_value(list(self.values))[1:-1]

    def grid(self) -> list[Any]:
        return list(self.values)

    def at(self, share: float) -> Any:
        return self.values[min(int(share * len(self.values)), len(self.values) - 1)]


@dataclass(frozen=True)
class Span:
    low: float
    high: float
    steps: int | None
    log: bool
    whole: bool  # the key takes only whole numbers

    def __str__(self) -> str:
        ends = (str(end).removesuffix(".0") for end in (self.low, self.high))
        text = ":".join([*ends, str(self.steps)] if self.steps else ends)
        return f"{text}:log" if self.log else text

    def grid(self) -> list[Any]:
        space = np.geomspace if self.log else np.linspace
        values = space(self.low, self.high, self.steps or _DEFAULT_STEPS).tolist()
        return list(dict.fromkeys(round(x) if self.whole else _tidy(x) for x in values))

    def at(self, share: float) -> float:
        """The value a `share` of the way along. Whole numbers get equal stretches, ends too."""
        low, high = self.low, self.high + self.whole
        value = low * (high / low) ** share if self.log else low + (high - low) * share
        return min(math.floor(value), int(self.high)) if self.whole else _tidy(value)


Axis = Listed | Span


def parse_axis(scenario: Scenario, key: str, values: str | Iterable[Any]) -> Axis:
    """`values` is a list, or the text that follows KEY= in `--vary`."""
    if remedy := _FIXED.get(key.partition(".")[0]):
        raise InputError(f"{key} cannot be varied. {remedy.format(argument('settings'))}")
    return parse_values(key, values, whole=type(_present_value(scenario, key)) is int)


def parse_values(key: str, values: str | Iterable[Any], whole: bool) -> Axis:
    if not isinstance(values, Iterable):
        raise InputError(f"{key}={values}: {_FORMS}")
    if isinstance(values, str):
        if ":" in values and _is_number(values.partition(":")[0]):
            return _span(key, values, whole)
        listed = parse_setting(f"{key}=[{values}]")[1]
        if not isinstance(listed, list):  # bare words
            listed = [parse_setting(f"{key}={word}")[1] for word in values.split(",")]
        values = listed
    plain = [value.tolist() if hasattr(value, "tolist") else value for value in values]
    if None in plain:
        raise InputError(f"{key}: None is not a value that a scenario file could hold")
    if len(plain) < 2:
        raise InputError(f"{key} needs at least two values to be varied. {_FORMS}")
    if repeated := [value for index, value in enumerate(plain) if value in plain[:index]]:
        raise InputError(f"{key}: the value {repeated[0]!r} is listed twice")
    return Listed(tuple(plain))


def latin_hypercube(axes: Collection[Axis], size: int, seed: int) -> list[list[Any]]:
    """`size` points with a value on each axis, which cover each axis evenly."""
    from scipy.stats import qmc

    shares = qmc.LatinHypercube(len(axes), seed=seed).random(size).tolist()
    return [[axis.at(x) for axis, x in zip(axes, row, strict=True)] for row in shares]


def label(value: Any) -> Any:
    """A value as a cell of the points table, which holds only numbers and text."""
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(value, ensure_ascii=False)
    return value


def _span(key: str, text: str, whole: bool) -> Span:
    words = [word.strip() for word in text.split(":")]
    log = words[-1].lower() == "log"
    numbers, place = words[: len(words) - log], f"{key}={text}"
    if len(numbers) not in (2, 3) or not all(map(_is_number, numbers)):
        raise InputError(f"{place}: {_FORMS}")
    low, high, *steps = map(float, numbers)
    if not low < high:
        raise InputError(f"{place}: the low end must come first, and be below the high end")
    if log and low <= 0:
        raise InputError(f"{place}: a log range must lie above 0")
    if whole and not (low.is_integer() and high.is_integer()):
        raise InputError(f"{place}: this key takes whole numbers")
    if steps and not (steps[0].is_integer() and 2 <= steps[0] <= _MOST_STEPS):
        raise InputError(
            f"{place}: the third part is the number of values, from 2 to {_MOST_STEPS:,}, "
            "not the distance between them"
        )
    return Span(low, high, int(steps[0]) if steps else None, log, whole)


def _present_value(scenario: Scenario, key: str) -> Any:
    value: Any = scenario.model_dump()
    for part in key.split("."):
        if isinstance(value, list):
            value = {str(index): entry for index, entry in enumerate(value)}
        value = value.get(part) if isinstance(value, dict) else None
    return value


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _tidy(value: float) -> float:
    """Without the last digits, which differ between machines: 0.3, not 0.30000000000000004."""
    return round(float(f"{value:.10g}"), 14) + 0.0
