"""Real ranked lists, from a market that was read from files, and reruns of them."""

import heapq
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simulation.calibration.preferences.observed import Observed
from simulation.files.markets.named_market import NamedMarket
from simulation.files.markets.stated import Stated
from simulation.matching import Market, solve
from simulation.matching.toolkit import Floats, Ints, kernel
from simulation.model.lists import Lists


@dataclass(frozen=True, eq=False)
class Applications(Observed):
    lists: Lists
    priority: Floats  # of each entry at its college; higher is better

    @classmethod
    def of(cls, market: NamedMarket, source: str) -> "Applications":
        """Choices that could never be met are left out, and a lottery settles equal ones."""
        random, count = np.random.default_rng(0), market.n_students
        student, college, liking, priority = _pairs(market)
        notes = []
        possible = ~np.isnan(priority) & (market.capacities[college] > 0)
        if not possible.all():
            notes.append(
                f"{np.count_nonzero(~possible):,} of the {len(possible):,} choices are left out, "
                "since the college has no seats or does not accept that student."
            )
            student, college = student[possible], college[possible]
            liking, priority = liking[possible], priority[possible]
        if ((np.diff(liking) == 0) & (np.diff(student) == 0)).any():
            notes.append("Choices that a student rates alike were put in order by lot.")
        lots = random.random(count)
        common = _common_order(student, college, priority, lots)
        order = np.argsort(lots) if common is None else common
        start = np.append(0, np.bincount(student, minlength=count).cumsum())
        entries = _best_first(start, order, liking, random.random(len(liking), dtype=np.float32))
        start = np.append(0, np.diff(start)[order].cumsum())
        worth = np.repeat(start[1:], np.diff(start)) - np.arange(len(entries), dtype=np.float64)
        reserves = market.reserves
        return cls(
            source,
            tuple(market.reading),
            pd.DataFrame({"college": market.colleges, "seats": market.capacities}),
            reserves and replace(reserves, groups=np.asarray(reserves.groups)[order]),
            count,
            common is not None,
            tuple(notes),
            Lists(start, college[entries].astype(np.int32), worth),
            priority[entries],
        )

    def market(self, priority: np.ndarray) -> Market:
        """The real lists, with this priority for each entry."""
        lists, shape = self.lists, (self.students, len(self.seats))
        pairs = lists.student, lists.programme, lists.worth, priority
        return Market.from_pairs(*pairs, self.seats, shape=shape).with_reserves(self.reserves)

    def reach(self) -> Floats:
        """For each place on a list, the share of such choices that admissions come down to.

        Seats are made a little scarcer, as they are under the rules that a scenario tries.
        """
        assignment = rerun(self.market(self.priority), self.seats - self.seats // 10)
        lengths, choice = self.lists.lengths, self.lists.choice(assignment)

        def at_least(depths: Ints) -> Ints:
            return np.bincount(depths, minlength=lengths.max() + 1)[:0:-1].cumsum()[::-1]

        reached = at_least(np.where(choice > 0, choice, lengths)) / at_least(lengths)
        return np.minimum.accumulate(reached)


def rerun(market: Market, seats: Ints, lottery: int = 0) -> Ints:
    """Each student's programme under Gale-Shapley, with one lottery for all ties."""
    return solve(market.with_quotas(seats), "gale-shapley", ties="lottery", seed=lottery).assignment


def _pairs(market: NamedMarket) -> tuple[Ints, Ints, Floats, Floats]:
    """Student by student: each college that she lists, and both sides' values."""
    stated = market.stated
    if isinstance(stated, Stated):
        student, college = np.divmod(stated.cell, market.n_colleges)
        liking, theirs = stated.students.values(student, "borda"), stated.colleges
        priority = np.ones(len(student)) if theirs is None else theirs.values(college, "borda")
    else:
        student, college = listed = np.nonzero(stated.students > 0)
        liking, priority = stated.students[listed], stated.colleges[listed]
    if stated.order is not None:  # a column that settles ties
        levels = pd.Series(priority).rank(method="dense") * market.n_students
        priority = (levels - np.argsort(stated.order)[student]).rank(method="dense").to_numpy()
    return student, college, liking, priority


def _common_order(student: Ints, college: Ints, priority: Floats, lots: Floats) -> Ints | None:
    """The students in an order with which all colleges agree, if any. Their lots settle ties."""
    if not len(priority) or (priority == priority[0]).all():
        return None
    start = np.searchsorted(student, np.arange(len(lots) + 1))
    merit = priority[start[:-1].clip(max=len(priority) - 1)]
    if (merit[student] == priority).all():
        absent = np.diff(start) == 0  # they have no priority anywhere, so they go anywhere
        merit[absent] = np.quantile(merit[~absent], lots[absent])
        return np.lexsort((lots, -merit))
    # A college's list may number only its own applicants, so the lists must be merged.
    entries = np.lexsort((lots[student], -priority, college))
    sizes = np.bincount(college)
    place, behind = np.empty(len(entries)), np.full(len(entries), -1)
    place[entries] = np.arange(len(entries)) - np.repeat(sizes.cumsum() - sizes, sizes) + 0.5
    follows = np.flatnonzero(np.diff(college[entries]) == 0)
    behind[entries[follows]] = student[entries[follows + 1]]
    lengths = np.diff(start)
    mean_place = np.bincount(student, place / sizes[college], len(lots)) / lengths.clip(min=1)
    waiting = np.bincount(behind[behind >= 0], minlength=len(lots))
    order = _merged(start, behind, waiting, np.where(lengths > 0, mean_place, lots))
    return order if len(order) == len(lots) else None


@kernel
def _merged(start: Ints, behind: Ints, waiting: Ints, mean_place: Floats) -> Ints:
    """Kahn's topological sort, which stops short if colleges disagree.

    Each entry has the student `behind` it at its college, and each student is `waiting` for so
    many ahead of her. Of those who wait for none, the one with the best mean place comes next.
    """
    ready = [(mean_place[student], student) for student in np.flatnonzero(waiting == 0)]
    heapq.heapify(ready)
    order, end = np.empty(len(waiting), dtype=np.int64), 0
    while ready:
        order[end] = student = heapq.heappop(ready)[1]
        end += 1
        for follower in behind[start[student] : start[student + 1]]:
            if follower >= 0:
                waiting[follower] -= 1
                if waiting[follower] == 0:
                    heapq.heappush(ready, (mean_place[follower], follower))
    return order[:end]


@kernel
def _best_first(start: Ints, order: Ints, liking: Floats, lots: np.ndarray) -> Ints:
    """The entries of these students in turn, by falling liking and then by lot."""
    entries, end = np.empty(len(liking), dtype=np.int64), 0
    for student in order:
        first = end
        for entry in range(start[student], start[student + 1]):
            place, key = end, (liking[entry], lots[entry])
            while place > first and (liking[entries[place - 1]], lots[entries[place - 1]]) < key:
                entries[place] = entries[place - 1]
                place -= 1
            entries[place] = entry
            end += 1
    return entries
