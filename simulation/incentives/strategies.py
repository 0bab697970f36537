"""The built-in ways to misreport."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from simulation.errors import InputError, suggestion
from simulation.incentives.outlook import Outlook, Report, Strategy
from simulation.incentives.truth import Side
from simulation.matching.toolkit import Floats, Ints

MENUS: dict[Side, tuple[str, ...]] = {
    "student": (
        *("deflate-10", "deflate-100", "inflate-10", "steepen", "paper"),
        *("cut-to-reach", "cut-to-first", "reach-first"),
    ),
    "college": (
        *("deflate-1.25", "deflate-2", "deflate-10", "deflate-100", "inflate-10", "steepen"),
        *("paper", "hide-10", "hide-50"),
    ),
}
# These are tried only on request.
FURTHER: dict[Side, tuple[str, ...]] = {
    "student": ("drop-under-50", "hide-group"),
    "college": ("overstate-100", "split", "merge"),
}
PLACEBO = "placebo"

_LARGEST_FACTOR = 100_000  # a smaller report would keep too few digits beside the true values
_STEEPNESS = 8  # the power to which "steepen" raises each value's share of the first choice's
_STEEPEST_DROP = 1e-3  # a value that fell further might count as 0 on the grid


def menu(side: Side, choices: Iterable[str | Strategy]) -> list[Strategy]:
    """Strategies for one side, from built-in names and your own."""
    strategies = [named(side, x) if isinstance(x, str) else x for x in choices]
    names = ["truthful"]
    for strategy in strategies:
        if strategy.side != side:
            raise InputError(f"the strategy {strategy.name!r} is not for a {side}")
        if strategy.name in names:
            raise InputError(f"a {side} already has a strategy named {strategy.name!r}")
        names.append(strategy.name)
    return strategies


def named(side: Side, name: str) -> Strategy:
    """A built-in strategy. Where a name ends in a number, that number is free."""
    if name in _PLAIN[side]:
        return Strategy(name, side, _PLAIN[side][name])
    found = re.fullmatch(r"([a-z-]+)-([0-9]+(?:\.[0-9]+)?)", name)
    if not found or found[1] not in ("deflate", "inflate", *_BY_PERCENTAGE[side]):
        choices = (*MENUS[side], *FURTHER[side], PLACEBO)
        raise InputError(f"a {side} has no strategy {name!r}. {suggestion(name, choices)}")
    number = float(found[2])
    if found[1] in _BY_PERCENTAGE[side]:
        lie, limit = _BY_PERCENTAGE[side][found[1]]
        if not 0 < number < limit:
            raise InputError(f"{name}: the percentage of seats must be above 0 and below {limit:,}")
        return Strategy(name, side, partial(lie, number))
    if not 1 < number <= _LARGEST_FACTOR:
        raise InputError(f"{name}: the factor must be above 1 and at most {_LARGEST_FACTOR:,}")
    return Strategy(name, side, partial(_scale, number if found[1] == "inflate" else 1 / number))


def _placebo(outlook: Outlook) -> Report:
    """The truth. The audit matches on it afresh, and judges the result as it would a lie's."""
    return Report()


def is_placebo(strategy: Strategy) -> bool:
    return strategy.report is _placebo


def _scale(factor: float, outlook: Outlook) -> Report:
    return Report(scale=factor)


def _hide(percent: float, outlook: Outlook) -> Report:
    hidden = np.ceil(np.round(outlook.seats * percent / 100, 9))
    return Report(seats=outlook.seats - hidden)


def _overstate(percent: float, outlook: Outlook) -> Report:
    return Report(seats=outlook.seats + np.ceil(np.round(outlook.seats * percent / 100, 9)))


def _rearrange(how: Literal["split", "merge"], outlook: Outlook) -> Report:
    return Report(programmes=how)


def _hide_group(outlook: Outlook) -> Report:
    return Report(hide_group=True)


def _drop_under(percent: float, outlook: Outlook) -> Report:
    """Below her reach, list no college that a floor at this share of its seats would top up."""
    truth, announced, values = outlook._truth, outlook._announced, outlook._rows
    enrolled = truth.totals(truth.enrolled(truth.usual(announced)))
    short = (enrolled < truth.totals(announced) * percent / 100)[truth.owner]
    below = values < _at(values, outlook._reach_entry)
    return Report(values=_without(values, short[truth.options(outlook._agents)] & below))


def _steepen(outlook: Outlook) -> Report:
    """Keep the first choice's value and let the others fall away: a lie that rescaling misses."""
    top = np.nan_to_num(outlook._rows).max(axis=1, keepdims=True)
    ratio = outlook._rows / np.where(top > 0, top, 1)
    return Report(values=outlook._rows * np.maximum(ratio ** (_STEEPNESS - 1), _STEEPEST_DROP))


def _paper_student(outlook: Outlook) -> Report:
    """Case 2 of the paper's lemma: her j-th choice is worth 1/j of less than any other value."""
    choice = pd.DataFrame(outlook._rows).rank(axis=1, method="min", ascending=False).to_numpy()
    return Report(values=outlook._truth.smallest / 2 / choice)


def _paper_college(outlook: Outlook) -> Report:
    """Case 1 of the lemma: the p-th college divides its values for the top p students by alpha.

    That would put them below the others. Exam rank stands, so the others are divided as well.
    """
    truth = outlook._truth
    best_first = -np.sort(-np.nan_to_num(outlook._rows), axis=1)
    pivot = best_first[np.arange(len(best_first)), outlook.rank.clip(max=best_first.shape[1]) - 1]
    alpha = np.ceil(pivot / truth.smallest) * truth.market.n_students
    return Report(scale=1 / alpha.clip(1, _LARGEST_FACTOR))


def _cut_to_reach(outlook: Outlook) -> Report:
    """List nothing below the best college that her rank can claim without emptying another."""
    reach, ranked = outlook._reach_entry, outlook._truth.ranked
    if not ranked:
        return Report(values=_without(outlook._rows, outlook._rows < _at(outlook._rows, reach)))
    place = outlook._truth.ranks["college"]
    seated = ranked.colleges[outlook._announced[ranked.colleges] > 0]
    leaving_enough = outlook.rank - 1 - max(len(ranked.students) - len(seated), 0)
    last = np.append(place[seated], len(place))[leaving_enough.clip(0, len(seated))]
    last = np.where(reach < 0, len(place), np.maximum(place[reach], last))
    return Report(values=_without(outlook._rows, place > last[:, None]))


def _cut_to_first(outlook: Outlook) -> Report:
    """List only her first choice."""
    values = outlook._rows
    return Report(values=_without(values, values < np.nan_to_num(values).max(axis=1)[:, None]))


def _reach_first(outlook: Outlook) -> Report:
    """Put the best college within her reach first, by swapping it with her first choice."""
    values, reach = outlook._rows.copy(), outlook._reach_entry
    placed = np.flatnonzero(reach >= 0)
    first = np.nan_to_num(values[placed]).argmax(axis=1)
    reach = reach[placed]
    values[placed, first], values[placed, reach] = values[placed, reach], values[placed, first]
    return Report(values=values)


def _at(values: Floats, colleges: Ints) -> Floats:
    """Each row's value for one college, as a column; 0 for the college -1."""
    return np.where(colleges >= 0, values[np.arange(len(values)), colleges], 0)[:, None]


def _without(values: Floats, dropped: np.ndarray) -> Floats:
    return np.where(dropped, np.nan, values)


_PLAIN: dict[Side, dict[str, Callable[[Outlook], Report]]] = {
    "student": {
        "steepen": _steepen,
        "paper": _paper_student,
        "cut-to-reach": _cut_to_reach,
        "cut-to-first": _cut_to_first,
        "reach-first": _reach_first,
        "hide-group": _hide_group,
        PLACEBO: _placebo,
    },
    "college": {
        "steepen": _steepen,
        "paper": _paper_college,
        "split": partial(_rearrange, "split"),
        "merge": partial(_rearrange, "merge"),
        PLACEBO: _placebo,
    },
}
_BY_PERCENTAGE: dict[Side, dict[str, tuple[Callable[[float, Outlook], Report], int]]] = {
    "student": {"drop-under": (_drop_under, 100)},
    "college": {"hide": (_hide, 100), "overstate": (_overstate, 1000)},
}
