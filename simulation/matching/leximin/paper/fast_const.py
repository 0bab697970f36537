"""FaSt-Const (Algorithm 5): leximin for two colleges and strict preferences.

Everyone starts at her first choice. The college that is better off then gives up the student whom
it likes least, again and again, and the best matching on the way is kept. The pairs that the paper
forbids for stability's sake are those below a college's cut-off, which only ever rises. A college
with more students than seats gives up its last ones first.

No optimum is missed. Take one whose cut-offs are no lower than the present ones. Unless it also
has a higher cut-off at the college that gives next, it only takes students from the poorer
college, which hurts them and it. The exception is a student whom that college values at 0, so the
walk is made with her and without her.
"""

import heapq
from collections import defaultdict
from itertools import product

import numpy as np

from simulation.errors import InputError
from simulation.matching.checks.stability import leximin_steps
from simulation.matching.compiled import Ints
from simulation.matching.markets.pairs import Preferences
from simulation.matching.markets.problem import Matching, Problem


def fast_const(problem: Problem) -> Matching:
    """The proven optimum. A market outside the class of `why_not` is refused."""
    if reason := why_not(problem):
        raise InputError(f"the algorithm 'fast-const' needs {reason}")
    market, preferences = problem.market, problem.preferences
    starts = product(*(range(zeros + 1) for zeros in _zeros(preferences)))
    walks = (_Walk(preferences, market.capacities, start).best() for start in starts)
    best = max(walks, key=lambda assignment: leximin_steps(market, assignment).tolist())
    return problem.proven_leximin(best, "fast-const")


def why_not(problem: Problem) -> str | None:
    """What the market lacks, or None if it is in FaSt-Const's class."""
    if problem.market.n_colleges != 2:
        return f"exactly two colleges, but here there are {problem.market.n_colleges}; use 'auto'"
    if not problem.preferences.strict:
        return "strict preferences, but here some values are tied; settle ties, or use 'auto'"
    if max(_zeros(problem.preferences)) > 1:
        return "each college to value at most one student at 0, but one has more; use 'auto'"
    return None


def _zeros(preferences: Preferences) -> list[int]:
    """How many students each college values at 0."""
    return np.bincount(preferences.college[preferences.college_value == 0], minlength=2).tolist()


class _Walk:
    """`allowed[j]` lists the pairs that meet college j's cut-off, best first."""

    def __init__(self, preferences: Preferences, seats: Ints, barred: tuple[int, ...]) -> None:
        self._seats = seats.tolist()
        self._start, self._student = preferences.start.tolist(), preferences.student.tolist()
        self._college = preferences.college.tolist()
        self._u, self._v = preferences.student_value.tolist(), preferences.college_value.tolist()
        lists = np.split(preferences.by_college, [preferences.college_start[1]])
        self._allowed = [pairs.tolist() for pairs in lists]
        self._forbidden = {self._allowed[j].pop() for j in (0, 1) if barred[j]}
        self._values, self._sizes = [0, 0], [0, 0]
        self._held = [self._choice(student) for student in range(len(self._start) - 1)]
        for pair in self._held:
            self._count(pair, 1)
        # How many more agents have each value now than in the best matching so far.
        self._surplus: defaultdict[int, int] = defaultdict(int)
        self._lowest: list[int] = []

    def best(self) -> Ints:
        """The best matching on the way."""
        moves: list[tuple[int, int]] = []  # since the best matching: who, and from where
        level, first = 0, True
        while True:
            overfull = [j for j in (0, 1) if self._sizes[j] > self._seats[j]]
            if not overfull:
                if first or self._improved():
                    first = False
                    for record in moves, self._surplus, self._lowest:
                        record.clear()
                level = max(level, min(self._values))
            giver = overfull[0] if overfull else int(self._values[1] > self._values[0])
            if not self._sizes[giver]:  # both have 0, and would only lose students from here
                break
            pair = self._bottom(giver)
            student = self._student[pair]
            instead = self._choice(student)
            value = 0 if instead is None else self._u[instead]
            if value < min(level, self._u[pair]):  # a decrease that nothing can make up for
                break
            moves.append((student, pair))
            self._toggle(student, pair, instead)
        for student, left in reversed(moves):
            self._held[student] = left
        return np.array([-1 if pair is None else self._college[pair] for pair in self._held])

    def _choice(self, student: int) -> int | None:
        """Her best pair that is not forbidden."""
        pairs = range(self._start[student], self._start[student + 1])
        return next((pair for pair in pairs if pair not in self._forbidden), None)

    def _bottom(self, college: int) -> int:
        """Raise the college's cut-off past its last student, and return her pair."""
        while True:
            pair = self._allowed[college].pop()
            self._forbidden.add(pair)
            if self._held[self._student[pair]] == pair:
                return pair

    def _toggle(self, student: int, left: int, joined: int | None) -> None:
        """Move the student from one pair to the other, and count the values that change."""
        before = [self._u[left], *self._values]
        self._count(left, -1)
        self._count(joined, 1)
        self._held[student] = joined
        after = [0 if joined is None else self._u[joined], *self._values]
        for values, change in (before, -1), (after, 1):
            for value in values:
                self._surplus[value] += change
                heapq.heappush(self._lowest, value)

    def _count(self, pair: int | None, change: int) -> None:
        if pair is not None:
            self._sizes[self._college[pair]] += change
            self._values[self._college[pair]] += change * self._v[pair]

    def _improved(self) -> bool:
        """Whether the matching beats the best so far: the lowest value that differs is rarer."""
        while self._lowest and not self._surplus[self._lowest[0]]:
            heapq.heappop(self._lowest)
        return bool(self._lowest) and self._surplus[self._lowest[0]] < 0
