"""The best stable matching found so far, and how much of its leximin tuple is proven.

The upper bounds take about one pass over the market (see docs/hard-markets.md).
"""

import numpy as np

from simulation.matching.checks.stability import compare_tuples, leximin_steps
from simulation.matching.compiled import Flags, Ints, kernel
from simulation.matching.deferred_acceptance.quotas import gale_shapley
from simulation.matching.leximin.general.budget import Budget
from simulation.matching.markets.pairs import Preferences
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats import programmes

_MOST_FLOWS = 4  # levels bounded by a maximum flow, each of which costs many passes


class Incumbent:
    """Starts as the Gale-Shapley matching and only ever gets better.

    Attributes
    ----------
    values
        Its leximin tuple, in steps of the grid.
    upper
        Entry by entry, a bound on the optimum's tuple.
    best_case
        A bound on each student's value and then each college's, in any stable matching.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.preferences = problem, problem.preferences
        self.seats = np.minimum(problem.market.capacities, np.diff(self.preferences.college_start))
        self.assignment = gale_shapley(problem).assignment
        self.values = leximin_steps(problem.market, self.assignment)
        self.viable = viable_pairs(self.preferences, self.seats)
        students, colleges = best_cases(self.preferences, self.seats, self.viable)
        self.best_case = np.concatenate((students, colleges))
        shares = even_shares(self.preferences, self.viable, len(colleges))
        self._sides = np.sort(students), np.minimum(np.sort(colleges), shares)
        self.upper = np.sort(np.concatenate(self._sides))
        self._flow_levels: set[int] = set()

    @property
    def proven(self) -> int:
        """A matching that meets the bounds on a prefix shows that the optimum does too."""
        short = np.flatnonzero(self.values < self.upper)
        return int(short[0]) if len(short) else len(self.values)

    @property
    def optimal(self) -> bool:
        return self.proven == len(self.values)

    def offer(self, assignment: Ints) -> bool:
        """Keep this stable matching if it is better, and say whether it was."""
        values = leximin_steps(self.problem.market, assignment)
        if compare_tuples(values, self.values) <= 0:
            return False
        self.assignment, self.values = assignment, values
        return True

    def cap(self, count: int, level: int) -> None:
        """Record that at least `count` agents get no more than `level` in the optimum."""
        np.minimum(self.upper[:count], level, out=self.upper[:count])

    def tighten(self, budget: Budget) -> None:
        """Bound by maximum matchings how many agents can rise above the first open entry."""
        pairs, (students, colleges) = self.preferences, self._sides
        while not (self.optimal or budget.seconds <= 0) and len(self._flow_levels) < _MOST_FLOWS:
            level = int(self.values[self.proven])
            if level in self._flow_levels:
                return
            self._flow_levels.add(level)
            # With strict preferences Gale-Shapley gives every student her best case at once.
            if not pairs.strict:
                usable = self.viable & (pairs.student_value > level)
                left = students[: len(students) - most_placed(pairs, self.seats, usable)]
                np.minimum(left, level, out=left)
            if level == 0:
                usable = self.viable & (pairs.college_value > 0)
                served = most_placed(pairs, np.minimum(self.seats, 1), usable)
                colleges[: len(colleges) - served] = 0
            self.upper = np.minimum(self.upper, np.sort(np.concatenate(self._sides)))

    def matching(self, algorithm: str) -> Matching:
        """The result, with how much of its tuple is proven."""
        found = Matching(self.assignment, algorithm, False)
        return self.problem.bounded_leximin(found, self.values, self.upper)


def viable_pairs(preferences: Preferences, seats: Ints) -> Flags:
    """False for pairs that are in no stable matching.

    A student whose best viable college is a single one envies it from anywhere else. Once a
    college has as many such students as seats, it can hold nobody whom it likes less than them.
    """
    return _prune(
        preferences.start,
        preferences.student,
        preferences.college,
        preferences.student_tier,
        preferences.college_tier,
        preferences.by_college,
        preferences.college_start,
        seats,
    )


def best_cases(preferences: Preferences, seats: Ints, viable: Flags) -> tuple[Ints, Ints]:
    """What each student and each college would get if it could choose among its viable pairs."""
    students = np.zeros(len(preferences.start) - 1, dtype=np.int64)
    np.maximum.at(students, preferences.student[viable], preferences.student_value[viable])
    listed = preferences.by_college[viable[preferences.by_college]]
    college = preferences.college[listed]
    first = np.searchsorted(college, np.arange(len(seats)))
    chosen = np.arange(len(listed)) - first[college] < seats[college]
    values = preferences.college_value[listed[chosen]]
    return students, programmes.by_college(college[chosen], values, len(seats))


def even_shares(preferences: Preferences, viable: Flags, n_colleges: int) -> list[int]:
    """Bounds on the colleges' sorted values: the k richest cannot all get over 1/k of the total."""
    most = np.zeros(len(preferences.start) - 1, dtype=np.int64)
    np.maximum.at(most, preferences.student[viable], preferences.college_value[viable])
    total = sum(most.tolist())  # may exceed 64 bits
    unit = max(int(np.gcd.reduce(preferences.college_value[viable])), 1)
    largest = np.iinfo(np.int64).max
    return [min(total // (unit * k) * unit, largest) for k in range(n_colleges, 0, -1)]


def most_placed(preferences: Preferences, seats: Ints, usable: Flags) -> int:
    """The size of the largest matching of these pairs, stable or not."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    n_students = len(preferences.start) - 1
    students, colleges = np.arange(n_students), n_students + np.arange(len(seats))
    source, sink = n_students + len(seats), n_students + len(seats) + 1
    tails = np.concatenate((np.full(n_students, source), preferences.student[usable], colleges))
    heads = np.concatenate(
        (students, colleges[preferences.college[usable]], np.full(len(seats), sink))
    )
    room = np.ones(len(tails), dtype=np.int32)
    room[-len(seats) :] = np.minimum(seats, n_students)
    arcs = tails.astype(np.int32), heads.astype(np.int32)
    return int(maximum_flow(csr_array((room, arcs), (sink + 1, sink + 1)), source, sink).flow_value)


@kernel
def _prune(
    start: Ints,
    student: Ints,
    college: Ints,
    student_tier: Ints,
    college_tier: Ints,
    by_college: Ints,
    college_start: Ints,
    seats: Ints,
) -> Flags:
    """Apply the rule of `viable_pairs` until it removes no more pairs."""
    viable = np.ones(len(college), dtype=np.bool_)
    sole = np.zeros(len(college), dtype=np.bool_)
    queued = np.ones(len(start) - 1, dtype=np.bool_)
    queue, waiting = np.arange(len(queued)), len(queued)
    best, stop = start.copy(), college_start.copy()
    suitors = np.zeros(len(seats), dtype=np.int64)  # sole pairs before the college's `stop`
    for pair in range(len(college)):
        viable[pair] = seats[college[pair]] > 0
    while waiting:
        waiting -= 1
        own = queue[waiting]
        queued[own] = False
        while best[own] < start[own + 1] and not viable[best[own]]:
            best[own] += 1
        pair, rival = best[own], best[own] + 1
        if pair == start[own + 1] or sole[pair]:
            continue
        while rival < start[own + 1] and not viable[rival]:
            rival += 1
        if rival < start[own + 1] and student_tier[rival] == student_tier[pair]:
            continue
        sole[pair], wanted = True, college[pair]
        suitors[wanted] += 1
        while suitors[wanted] >= seats[wanted]:
            end = place = stop[wanted + 1]
            worst, tied = college_tier[by_college[end - 1]], 0
            while place > college_start[wanted] and college_tier[by_college[place - 1]] == worst:
                place -= 1
                tied += sole[by_college[place]]
                if suitors[wanted] - tied < seats[wanted]:
                    break
            if suitors[wanted] - tied < seats[wanted]:
                break
            suitors[wanted] -= tied
            stop[wanted + 1] = place
            for index in range(place, end):
                dropped = by_college[index]
                viable[dropped] = False
                if not queued[student[dropped]]:
                    queued[student[dropped]] = True
                    queue[waiting] = student[dropped]
                    waiting += 1
    return viable
