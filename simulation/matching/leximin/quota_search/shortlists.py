"""Each student's best few programmes among those that she can reach, as one sparse table.

Lower quotas only bring cut-offs forward. So the programmes that have room for a student under some
quotas are all that she can get under lower ones, and a search of those need look at no taste again.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater, mark_room
from simulation.matching.markets.seats.choice_function import NOBODY, first_with_room
from simulation.matching.markets.tastes.scan import Bounds, Nest, favourite, new_bounds

# A student seldom finds this many closed. The last in the rank list need more, since the search
# closes most of what was open to them, and only a part of what was open to the others.
_DEPTH, _DEPTH_OF_LAST, _LAST = 8, 64, 0.1
_MOST_CELLS = 250_000  # students times programmes, up to which lists from tastes are kept whole


class Table(NamedTuple):
    """Students are numbered by rank, as r. Hers are the entries from `start[r]` to `start[r + 1]`,
    best first. The last is NOBODY, for taking no seat."""

    start: Ints
    programme: np.ndarray
    gets: Ints  # her value for each entry
    v_student: Ints
    v_programme: Ints
    owner: Ints  # each programme's college
    seats: Ints  # the quotas under which the lists were made


@dataclass(frozen=True, eq=False)
class Shortlists:
    """The table of those who have a seat in `loosest`. No lower quotas give the others one."""

    loosest: Outcome
    students: Ints  # their numbers in the market
    table: Table
    whole: bool  # whether no list is cut short

    @classmethod
    def under(cls, seater: Seater, loosest: Outcome) -> "Shortlists":
        """A list that is cut short ends in a value of 0, so that no search goes past its end."""
        nest, seating, pools = seater.problem.nest, loosest.seating, seater.pools
        assert nest is not None
        students = nest.students[seating.place[nest.students] != NOBODY]
        own, columns = nest.own[students], len(seating.quotas)
        whole, last = are_whole(nest), int((1 - _LAST) * len(students))
        lengths = np.append(np.diff(nest.row_start), columns)[own]
        if not whole:
            lengths = lengths.clip(max=_DEPTH_OF_LAST)
            lengths[:last] = lengths[:last].clip(max=_DEPTH)
        start, size = np.zeros(len(students) + 1, dtype=np.int64), (lengths + 1).sum()
        programme, gets = np.empty(size, dtype=np.int32), np.empty(size, dtype=np.int64)
        owner, v_student = seater.problem.market._colleges, nest.v_student[students]
        table = Table(start, programme, gets, v_student, nest.v_programme, owner, seating.quotas)
        limit = seater.limits(seating.quotas, seating)
        used = np.zeros_like(limit)
        for part in (slice(0, last), slice(last, None)):
            _fill(
                nest._replace(students=students[part]),
                new_bounds(nest, len(pools.names), lengths[part].max(initial=1)),
                pools.group,
                pools.ladder,
                limit,
                used,
                table._replace(start=start[part.start :]),
                whole,
            )
        table = table._replace(programme=programme[: start[-1]], gets=gets[: start[-1]])
        return cls(loosest, students, table, whole)

    def tuple_of(self, outcome: Outcome) -> Ints:
        """The sorted values of the table's students and of all colleges."""
        return np.sort(np.concatenate((outcome.students[self.students], outcome.colleges())))

    def with_the_others(self, start: Ints) -> Ints:
        """From the start of such a tuple, that of the whole market's."""
        others = np.delete(self.loosest.students, self.students)
        return np.sort(np.concatenate((start, others[others <= start[-1]])))


def has_lists(nest: Nest) -> bool:
    """Whether every student has a row of her own, and none has tastes."""
    return bool((nest.own >= 0).all())


def are_whole(nest: Nest) -> bool:
    """Whether no list need be cut short."""
    return has_lists(nest) or len(nest.students) * len(nest.appeal) <= _MOST_CELLS


@kernel
def _fill(
    t: Nest,
    b: Bounds,
    group: Ints,
    ladder: Ints,
    limit: Ints,
    used: Ints,
    table: Table,
    whole: bool,
) -> None:
    """Seat these students in turn, after those in `used`, and write down what had room for each."""
    room = np.empty((len(ladder), len(limit)), dtype=np.int64)
    for p in range(len(limit)):
        mark_room(ladder, limit[p], used[p], room[:, p])
    end = table.start[0]
    for r, i in enumerate(t.students):
        for place in range(len(b.shortlist)):
            b.shortlist[place, 0], b.shortlist[place, 1] = NOBODY, t.outside[i]
        last, _ = favourite(t, b, i, t.outside[i], group[i], room[group[i]], 0)
        for place in range(len(b.shortlist)):
            if b.shortlist[place, 0] == NOBODY:
                break
            table.programme[end] = b.shortlist[place, 0]
            table.gets[end] = t.u_student[i] * b.shortlist[place, 1]
            end += 1
        table.programme[end] = NOBODY
        table.gets[end] = t.u_student[i] * t.outside[i] if whole or last == NOBODY else 0
        table.start[r + 1] = end = end + 1
        p = b.shortlist[0, 0]
        if p != NOBODY:
            category = first_with_room(ladder, group[i], limit[p], used[p])
            used[p, category] += 1
            if used[p, category] == limit[p, category]:
                mark_room(ladder, limit[p], used[p], room[:, p])
