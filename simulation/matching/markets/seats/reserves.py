"""Seats reserved for groups: what a user states, and the arrays that solvers read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simulation.errors import InputError, suggestion
from simulation.matching.compiled import Ints
from simulation.matching.markets import arguments
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.seats.roster import split_all

OPEN = "open"
ReserveRule = Literal["over-and-above", "minimum-guarantee"]


@dataclass(frozen=True, eq=False)
class Reserves:
    """Which of each college's seats are reserved, and for whom. The other seats are open.

    Attributes
    ----------
    seats
        For each category, its seats at each college, or at each programme if there are any.
    groups
        For each student, the category that is reserved for her; None or "open" if there is none.
    rule
        "over-and-above" fills the open seats first, with the best applicants of any group, and
        then each category with its best remaining members. "minimum-guarantee" fills each
        category first, and gives all the seats that are left to the best of the rest.
    release
        For a category, the category (or "open") that receives its unused seats.
    also
        For a group, one more category whose seats it may take after its own.

    Examples
    --------
    >>> rural = Reserves(seats={"rural": [1]}, groups=[None, None, "rural"])
    >>> two_seats = Market([[1], [1], [1]], [[3], [2], [1]], 2).with_reserves(rural)
    >>> solve(two_seats, "gale-shapley").assignment.tolist()
    [0, -1, 0]
    """

    seats: Mapping[str, ArrayLike]
    groups: Sequence[str | None] | ArrayLike
    rule: ReserveRule = "over-and-above"
    release: Mapping[str, str] = field(default_factory=dict)
    also: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Pools:
    """Reserves by number. Category 0 is open, and group 0 has no category of its own."""

    names: tuple[str, ...]
    whole: Ints  # a row per column of the market and a column per category, before any quota
    seats: Ints  # the same, within the market's capacities
    group: Ints  # of each student
    ladder: Ints  # for each group, the categories that it tries in turn, and then NOBODY
    target: Ints  # for each category, the one that receives its unused seats, or NOBODY

    @classmethod
    def of(cls, reserves: Reserves | None, capacities: Ints, n_students: int) -> "Pools":
        if reserves is None:
            seats, group = capacities[:, None].copy(), np.zeros(n_students, dtype=np.int64)
            return cls((OPEN,), seats, seats, group, *routes((OPEN,), "over-and-above", {}, {}))
        if OPEN in reserves.seats:
            raise InputError(
                "Reserves.seats lists reserved categories only; the open seats are those left"
            )
        names = (OPEN, *reserves.seats)
        seats = np.zeros((len(capacities), len(names)), dtype=np.int64)
        for index, name in enumerate(names[1:], 1):
            place = f"Reserves.seats[{name!r}]"
            column = arguments.whole_numbers(reserves.seats[name], place, 0, 2**31)
            arguments.same_length(column, place, len(capacities), "college")
            seats[:, index] = column
        seats[:, 0] = capacities - seats.sum(axis=1)
        if (seats[:, 0] < 0).any():
            over = seats[:, 0].argmin()
            raise InputError(
                f"college {over} reserves {seats[over, 1:].sum()} seats, "
                f"but has only {capacities[over]} in all"
            )
        group = _group_numbers(reserves.groups, names)
        arguments.same_length(group, "Reserves.groups", n_students, "student")
        ladder, target = routes(names, reserves.rule, reserves.release, reserves.also)
        return cls(names, seats, seats, group, ladder, target)

    @property
    def releasing(self) -> bool:
        return bool((self.target != NOBODY).any())

    @property
    def releasing_some(self) -> bool:
        """Whether one reserved category's unused seats are passed on, and another's are not."""
        return self.releasing and bool((self.target[1:] == NOBODY).any())

    @property
    def own_first(self) -> Ints:
        """The ladder with the open seats last, on which the most students fit."""
        order = np.argsort((self.ladder == 0) + 2 * (self.ladder == NOBODY), axis=1, kind="stable")
        return np.take_along_axis(self.ladder, order, axis=1)

    def within(self, quotas: Ints) -> "Pools":
        """The pools when each column offers only the first seats of its roster."""
        only_open = len(self.names) == 1
        seats = quotas[:, None].copy() if only_open else split_all(self.whole, quotas)
        return replace(self, seats=seats)

    def by_group(self, by_category: np.ndarray) -> np.ndarray:
        """For each column and group, the largest entry among the categories that it may take."""
        usable = np.where(self.ladder == NOBODY, 0, self.ladder)
        return by_category[:, usable].max(axis=2)


def routes(
    names: Sequence[str], rule: str, release: Mapping[str, str], also: Mapping[str, str]
) -> tuple[Ints, Ints]:
    """`Pools.ladder` and `Pools.target`, after refusing rules that have no meaning."""
    if rule not in get_args(ReserveRule):
        raise InputError(f"unknown rule {rule!r}. {suggestion(rule, get_args(ReserveRule))}")
    for setting, pairs, ends in (("release", release, names), ("also", also, names[1:])):
        for source, end in pairs.items():
            for name, known in ((source, names[1:]), (end, ends)):
                if name not in known:
                    raise InputError(
                        f"{setting} names {name!r}, which is not a reserved category. "
                        + suggestion(str(name), known)
                    )
    for group, extra in also.items():
        if extra in also:
            raise InputError(
                f"also lets {group!r} take {extra!r} seats and {extra!r} take {also[extra]!r} "
                "seats; a category that others may take cannot itself take a second one"
            )
    guaranteed = rule == "minimum-guarantee"
    ladder = np.full((len(names), 3), NOBODY, dtype=np.int64)
    target = np.full(len(names), NOBODY, dtype=np.int64)
    ladder[0, 0] = 0
    for index, name in enumerate(names[1:], 1):
        own = [index, *([names.index(also[name])] if name in also else [])]
        ladder[index, : len(own) + 1] = [*own, 0] if guaranteed else [0, *own]
        if guaranteed or name in release:
            target[index] = names.index(release.get(name, OPEN))
        end = name
        for _ in names:
            end = release.get(end, OPEN)
        if end != OPEN:
            raise InputError(f"release passes the seats of {name!r} round in a circle")
    return ladder, target


def _group_numbers(groups: object, names: tuple[str, ...]) -> Ints:
    if isinstance(groups, str) or np.ndim(groups) != 1:  # type: ignore[arg-type]
        raise InputError("Reserves.groups must be a list with a category for each student")
    codes, found = pd.factorize(pd.Series(groups))
    for code, name in enumerate(found):
        if name not in names:
            raise InputError(
                f"student {(codes == code).argmax()} is in the group {name!r}, but no such "
                f"category has seats. {suggestion(str(name), names)}"
            )
    return np.array([*map(names.index, found), 0], dtype=np.int64)[codes]
