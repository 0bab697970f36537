"""Each college's cut-offs, and why a student missed the colleges that she prefers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from simulation.cli.matching_summary import Facts, number, ordinal
from simulation.files.markets.reader import LabelledMarket
from simulation.matching import Matching
from simulation.matching.toolkit import OPEN, Problem, Ties, count_seats

HEADER = ("college", "category", "seats", "enrolled", "cutoff", "cutoff_is", "last_student")


class Cutoffs:
    """For each college and category, the last student admitted in the college's own order."""

    def __init__(self, labelled: LabelledMarket, result: Matching, ties: Ties, seed: int) -> None:
        market, stated = labelled.market, labelled.stated()
        self._labelled, self._stated, self._assignment = labelled, stated, result.assignment
        self._categories = [OPEN, *(market.reserves.seats if market.reserves else ())]
        self._tie_break = Problem(market, ties, seed).tie_break
        self._by_lot = ties == "lottery"
        counts = count_seats(market, result)
        self._seats, self._empty = counts.seats, counts.seats - counts.enrolled
        placed, pairs = stated.pairs_in(result.assignment)
        slot = result.assignment[placed] * len(self._categories)
        if result.categories is not None:
            slot += pd.Index(self._categories).get_indexer(result.categories[placed])
        self._enrolled = np.bincount(slot, minlength=self._seats.size).reshape(self._seats.shape)
        order = np.lexsort((self._tie_break.student_position[placed], -self._merit(pairs), slot))
        last = order[np.diff(slot[order], append=-1) != 0]
        self._last_pair = np.full(self._seats.shape, -1)
        self._last_pair.flat[slot[last]] = pairs[last]

    def _merit(self, pairs: np.ndarray) -> np.ndarray:
        """What the colleges think of these pairs. Higher is better."""
        side = self._stated.colleges
        if side is None:
            return np.zeros(len(pairs))
        return side.number[pairs] * (-1 if side.kind == "rank" else 1)

    def table(self) -> pd.DataFrame:
        labelled, side = self._labelled, self._stated.colleges
        college, category = np.nonzero((self._seats > 0) | (self._enrolled > 0))
        pairs = self._last_pair[college, category]
        taken = np.flatnonzero(pairs >= 0)
        cutoff, last = np.full(len(pairs), np.nan), np.full(len(pairs), None, dtype=object)
        if side is not None:
            cutoff[taken] = side.number[pairs[taken]]
        students = self._stated.cell[pairs[taken]] // len(labelled.colleges)
        last[taken] = [labelled.students[student] for student in students]
        columns = (
            [labelled.colleges[index] for index in college],
            [self._categories[index] for index in category],
            *(self._seats[college, category], self._enrolled[college, category]),
            *(pd.Series(cutoff).convert_dtypes(), side and side.kind, last),
        )
        return pd.DataFrame(dict(zip(HEADER, columns, strict=True)))

    def why(self, student: int) -> Facts:
        """Her place, and each college that she likes better, best first, with what kept her out."""
        stated, names, own = self._stated, self._labelled.colleges, self._assignment[student]
        pairs = stated.pairs_of(student)
        college = stated.cell[pairs] % len(names)
        liking = stated.students.number[pairs] * (-1 if stated.students.kind == "rank" else 1)
        choice = np.unique(-liking, return_inverse=True)[1] + 1
        got = int(choice[college == own][0]) if own >= 0 else None
        return {
            "college": names[own] if own >= 0 else None,
            "choice": got,
            "listed": len(pairs),
            "missed": [
                {
                    "college": names[college[index]],
                    "choice": int(choice[index]),
                    "reason": "; ".join(self._reasons(student, college[index], pairs[index])),
                }
                for index in np.argsort(choice, kind="stable")
                if got is None or choice[index] < got
            ],
        }

    def _reasons(self, student: int, college: int, pair: int) -> Iterator[str]:
        side, hers = self._stated.colleges, self._may_take(student)
        if side is not None and np.isnan(side.number[pair]):
            yield "it does not rank her, so she is not acceptable to it"
            return
        if not self._seats[college].any():
            yield "it has no seats"
            return
        said = False
        for category in hers:
            if (last := self._last_pair[college, category]) >= 0:
                said = True
                yield self._comparison(college, category, pair, last)
        if empty := int(self._empty[college, self._passing_to(hers)].sum()):
            yield f"the policy leaves empty {empty:,} of the seats that she may take"
        elif not said:
            yield "it has no seat that her group may take"

    def _comparison(self, college: int, category: int, pair: int, last: int) -> str:
        side, count = self._stated.colleges, self._enrolled[college, category]
        which = f"{self._categories[category]} " * (len(self._categories) > 1)
        seats = f"it filled {count:,} {which}seat{'s' * int(count != 1)}"
        tie = f"the tie went against her by {'lot' if self._by_lot else 'the order of the rows'}"
        if side is None:
            return f"{seats}, taking all students as equal, and {tie}"
        cutoff, own = side.number[last], side.number[pair]
        ending = f"as is hers, and {tie}" if cutoff == own else f"and hers is {number(own)}"
        return f"{seats}, down to the {side.kind} {number(cutoff)}, {ending}"

    def _may_take(self, student: int) -> list[int]:
        reserves = self._labelled.market.reserves
        if reserves is None:
            return [0]
        group = np.asarray(reserves.groups)[student]
        names = dict.fromkeys([OPEN, group, reserves.also.get(group, OPEN)])
        return [self._categories.index(name) for name in names]

    def _passing_to(self, categories: list[int]) -> list[int]:
        """These categories, and those whose empty seats would be passed on to them."""
        reserves, found = self._labelled.market.reserves, []
        for index, name in enumerate(self._categories):
            while reserves and self._categories.index(name) not in categories:
                if name not in reserves.release and reserves.rule != "minimum-guarantee":
                    break
                name = reserves.release.get(name, OPEN)
            else:
                found.append(index)
        return found


def sentences(student: str, why: Facts) -> Iterator[str]:
    if why["college"] is not None:
        yield f"{student!r} is at {why['college']!r}, her {ordinal(why['choice'])} choice."
    else:
        yield f"{student!r} is unplaced{'' if why['listed'] else ': she listed no college'}."
    for missed in why["missed"]:
        choice = ordinal(missed["choice"])
        yield f"  {missed['college']!r}, her {choice} choice: {missed['reason']}."
