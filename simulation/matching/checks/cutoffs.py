"""Each college's cut-offs, and why a student missed the colleges that she prefers."""

import difflib
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simulation.errors import InputError
from simulation.matching.checks.stability import seat_categories, valid
from simulation.matching.checks.vacancies import count_seats
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets.grid import unsnap
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.reserves import OPEN
from simulation.matching.markets.ties import Ties

_NEAR_AMONG = 50_000  # looking for a near miss among more names takes too long
# What an algorithm's own steps add: why a college passed over her, or left seats empty.
_PASSED_OVER = {
    "immediate-acceptance": ", since seats given in an earlier round are final",
    "top-trading-cycles": ", who got the seat by a trade of priorities",
}
_LEFT_EMPTY = {"flexible-deferred-acceptance": ", since its region is at its ceiling"}


@dataclass(frozen=True)
class Explanation:
    """Where a student is, and what kept her out of each college that she prefers.

    Printed, it is the answer of `admitsim match --why`.

    Attributes
    ----------
    student, college
        Her name, and her college's or None.
    choice, listed
        That college's place on her list, from 1, and the length of the list.
    missed
        For each college that she prefers, best first: `college`, `choice` and the `reason`.

    Examples
    --------
    >>> explain(market, [0, 1, 1], 0).choice
    1
    """

    student: Hashable
    college: Hashable | None
    choice: int | None
    listed: int
    missed: list[dict[str, Any]]

    def __str__(self) -> str:
        if self.choice is not None:
            place = f"at {self.college!r}, her {_ordinal(self.choice)} choice"
        else:
            place = "unplaced" if self.listed else "unplaced: she listed no college"
        lines = (
            f"  {each['college']!r}, her {_ordinal(each['choice'])} choice: {each['reason']}."
            for each in self.missed
        )
        return "\n".join([f"{self.student!r} is {place}.", *lines])


def cutoffs(market: Market, matching: Any, ties: Ties = "keep", *, seed: int = 0) -> pd.DataFrame:
    """Return a row for each college and category of seats, with the last student admitted.

    The columns are `college`, `category`, `seats`, `enrolled`, `cutoff`, `cutoff_is` and
    `last_student`. The cut-off is her rank, score or value, as the market's files state it.
    If the matching is not stable, a college may have refused students above its cut-off.

    Parameters
    ----------
    market
        The students, the colleges and their seats.
    matching
        A `Matching`, an assignment, or a dict or a table of students and their colleges by name.
    ties, seed
        As in `solve`.

    Examples
    --------
    >>> cutoffs(market, solve(market))[["college", "enrolled", "cutoff", "last_student"]]
       college  enrolled  cutoff last_student
    0        0         1       3            0
    1        1         2       1            2
    """
    return _Admissions(market, matching, ties, seed).table()


def explain(
    market: Market, matching: Any, student: Hashable, ties: Ties = "keep", *, seed: int = 0
) -> Explanation:
    """Return why a student missed each college that she prefers to her own.

    Parameters
    ----------
    market, matching, ties, seed
        As in `cutoffs`.
    student
        Her name, or her index in a market without names.

    Examples
    --------
    >>> explain(market, solve(market), 1).missed[0]["reason"].split("; ")[0]
    'it filled 1 seat, down to the value 3, and hers is 2'
    """
    (index,) = _indices([student], market._labels.students, "student")
    return _Admissions(market, matching, ties, seed).explanation(index)


def assignment_of(market: Market, matching: Any) -> Ints:
    """Each student's column. A student whom a dict or a table does not name is unplaced."""
    if isinstance(matching, pd.DataFrame) and {"student", "college"} <= set(matching):
        if matching["student"].duplicated().any():
            raise InputError("the matching has several rows for one student")
        matching = dict(zip(matching["student"], matching["college"], strict=True))
    if not isinstance(matching, Mapping):
        return market._checked(getattr(matching, "assignment", matching))
    placed = {student: college for student, college in matching.items() if pd.notna(college)}
    assignment = np.full(market.n_students, -1)
    students = _indices(list(placed), market._labels.students, "student")
    assignment[students] = _indices(list(placed.values()), market._labels.colleges, "college")
    return assignment


def seated(market: Market, matching: Any, ties: Ties, seed: int) -> Matching:
    """A valid matching, with the category of each student's seat if some are reserved."""
    assignment = valid(market, assignment_of(market, matching))
    categories = matching.categories if isinstance(matching, Matching) else None
    if categories is None and market.reserves:
        categories = seat_categories(market, assignment, ties, seed=seed)
    return Matching(assignment, "given", optimal=False, categories=categories)


def _indices(names: list[Any], known: Any, side: str) -> list[int]:
    """Files give names as text, so the student 101 is also the student "101"."""
    index = {str(name): place for place, name in enumerate(known)}
    for name in (str(name) for name in names if str(name) not in index):
        close = difflib.get_close_matches(name, list(index)[:_NEAR_AMONG], n=1, cutoff=0.75)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(f"there is no {side} {name!r}.{hint}")
    return [index[str(name)] for name in names]


def _as_stated(market: Market, side: str, students: Ints, colleges: Ints) -> tuple[Any, Floats]:
    """What one side's numbers are, and those of these pairs: NaN where it lists none.

    They are a "rank", a "score" or a "value", or None where colleges take all students as equal.
    Only a market that was read from files has anything but values.
    """
    if hasattr(market, "_as_stated"):
        return market._as_stated(side, students, colleges)
    own, theirs = market._form.lookup(students, colleges)
    values = unsnap(own if side == "student" else theirs, market._form.digits)
    return "value", np.where(own > 0, values, np.nan)


class _Admissions:
    """For each college and category, the last student admitted in the college's own order."""

    def __init__(self, market: Market, matching: Any, ties: Ties, seed: int) -> None:
        self._algorithm = getattr(matching, "algorithm", "")
        matching = seated(market, matching, ties, seed)
        self._market, self._assignment = market, matching.assignment
        by_default = "lot" if ties == "lottery" else "the order of the rows"
        self._tie_break = getattr(market, "_tie_break", "") or by_default
        self._categories = list(market._pools.names)
        counts = count_seats(market, matching)
        self._seats, self._empty = counts.seats, counts.seats - counts.enrolled
        placed = np.flatnonzero(matching.assignment >= 0)
        slot = matching.assignment[placed] * len(self._categories)
        if matching.categories is not None:
            slot += pd.Index(self._categories).get_indexer(matching.categories[placed])
        self._enrolled = np.bincount(slot, minlength=self._seats.size).reshape(self._seats.shape)
        self._kind, number = _as_stated(market, "college", placed, matching.assignment[placed])
        self._position = Problem(market, ties, seed).tie_break.student_position
        position = self._position[placed]
        order = np.lexsort((position, number if self._kind == "rank" else -number, slot))
        last = order[np.diff(slot[order], append=-1) != 0]
        self._last = np.full(self._seats.shape, -1)
        self._cutoff = np.full(self._seats.shape, np.nan)
        self._last.flat[slot[last]], self._cutoff.flat[slot[last]] = placed[last], number[last]

    def table(self) -> pd.DataFrame:
        labels = self._market._labels
        rows = college, category = np.nonzero((self._seats > 0) | (self._enrolled > 0))
        last = [labels.students[index] if index >= 0 else None for index in self._last[rows]]
        cutoff = self._cutoff[rows] if self._kind else np.full(len(college), np.nan)
        return pd.DataFrame(
            {
                "college": [labels.colleges[index] for index in college.tolist()],
                "category": [self._categories[index] for index in category],
                "seats": (self._enrolled + self._empty)[rows],  # with those released to it
                "enrolled": self._enrolled[rows],
                "cutoff": pd.Series(cutoff).convert_dtypes(),
                "cutoff_is": self._kind,
                "last_student": pd.Series(last, dtype=object),
            }
        )

    def explanation(self, student: int) -> Explanation:
        market, own = self._market, self._assignment[student]
        pairs = np.full(market.n_colleges, student), np.arange(market.n_colleges)
        kind, liking = _as_stated(market, "student", *pairs)
        merit = _as_stated(market, "college", *pairs)[1]
        listed = np.flatnonzero(~np.isnan(liking))
        falling = liking[listed] if kind == "rank" else -liking[listed]
        choice = np.unique(falling, return_inverse=True)[1] + 1
        got = int(choice[listed == own][0]) if own >= 0 else None
        names = market._labels.colleges
        missed = [
            {
                "college": names[college],
                "choice": place,
                "reason": "; ".join(self._reasons(student, college, merit[college])),
            }
            for place, college in sorted(zip(choice.tolist(), listed.tolist(), strict=True))
            if got is None or place < got
        ]
        college = names[own] if own >= 0 else None
        return Explanation(market._labels.students[student], college, got, len(listed), missed)

    def _reasons(self, student: int, college: int, merit: float) -> Iterator[str]:
        if np.isnan(merit):
            yield "it does not rank her, so she is not acceptable to it"
            return
        if not self._seats[college].any():
            yield "it has no seats"
            return
        hers = self._may_take(student)
        filled = [category for category in hers if self._last[college, category] >= 0]
        for category in filled:
            yield self._comparison(student, college, category, merit)
        if empty := int(self._empty[college, self._passing_to(hers)].sum()):
            cause = _LEFT_EMPTY.get(self._algorithm, "")
            yield f"the policy leaves empty {empty:,} of the seats that she may take{cause}"
        elif not filled:
            yield "it has no seat that her group may take"

    def _comparison(self, student: int, college: int, category: int, merit: float) -> str:
        """How she stands to the last student who got a seat of this category."""
        count, cutoff = self._enrolled[college, category], self._cutoff[college, category]
        which = f"{self._categories[category]} " if len(self._categories) > 1 else ""
        seats = f"it filled {count:,} {which}{'seat' if count == 1 else 'seats'}"
        cause = _PASSED_OVER.get(self._algorithm, "")
        if merit < cutoff if self._kind == "rank" else merit > cutoff:
            return (
                f"{seats}, and took a student whom it ranks below her (the {self._kind} "
                f"{cutoff:,.10g}, and hers is {merit:,.10g}){cause}"
            )
        if (
            merit == cutoff
            and self._position[student] < self._position[self._last[college, category]]
        ):
            return (
                f"{seats}, and took a student who ties with her but comes after her by "
                f"{self._tie_break}{cause}"
            )
        tie = f"the tie went against her by {self._tie_break}"
        if self._kind is None:
            return f"{seats}, taking all students as equal, and {tie}"
        ending = f"as is hers, and {tie}" if cutoff == merit else f"and hers is {merit:,.10g}"
        return f"{seats}, down to the {self._kind} {cutoff:,.10g}, {ending}"

    def _may_take(self, student: int) -> list[int]:
        pools = self._market._pools
        ladder = pools.ladder[pools.group[student]]
        return list(dict.fromkeys([0, *ladder[ladder >= 0].tolist()]))

    def _passing_to(self, categories: list[int]) -> list[int]:
        """These categories, and those whose empty seats would be passed on to them."""
        reserves, found = self._market.reserves, []
        for index, name in enumerate(self._categories):
            while reserves and self._categories.index(name) not in categories:
                if name not in reserves.release and reserves.rule != "minimum-guarantee":
                    break
                name = reserves.release.get(name, OPEN)
            else:
                found.append(index)
        return found


def _ordinal(place: int) -> str:
    if place <= 3:
        return ("first", "second", "third")[place - 1]
    ending = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10)
    return f"{place:,}{ending or 'th'}"
