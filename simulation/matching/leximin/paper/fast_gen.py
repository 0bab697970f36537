"""FaSt-Gen (Algorithms 3, 4, 8 and 9): a greedy search for leximin in ranked markets.

The best college that may still give, `up`, demotes a student to the worst-off college that may
still take, `down`, for as long as the leximin tuple does not fall. The result is stable but not
always optimal. Every round demotes someone or fixes a college, so the search ends.
"""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from simulation.matching.leximin.paper.blocks import Blocks, forced_sizes
from simulation.matching.markets.problem import Matching, Problem


def fast_gen(problem: Problem) -> Matching:
    """Run the search, and again whenever it has made room at a college that was full."""
    ranked = problem.require_ranked("the algorithm 'fast-gen'")
    sizes = forced_sizes(ranked)
    if sizes is None:
        blocks, first_taker = Blocks(ranked), 1
        while True:
            search = _Search(blocks, set(range(first_taker)), {len(ranked.colleges) - 1})
            search.run()
            blocks = search.blocks
            if not search.gave_when_full:
                break
            first_taker = max(1, min(search.gave_when_full))
        sizes = np.diff(blocks.cuts)
    return Matching(ranked.assignment(sizes), "fast-gen", False)


@dataclass(frozen=True)
class _Source:
    """The agent who makes the leximin tuple fall: a college, or a student demoted to it."""

    college: int
    is_student: bool


@dataclass
class _Search:
    """A college in `upper_fix` takes no more students, and one in `lower_fix` gives no more.

    A pair (j, k) in `soft_fix` keeps j from taking any while `up` is above k.
    """

    blocks: Blocks
    upper_fix: set[int]
    lower_fix: set[int]
    soft_fix: set[tuple[int, int]] = field(default_factory=set)
    gave_when_full: set[int] = field(default_factory=set)

    def run(self) -> None:
        """Demote students, or fix colleges, until no college may give."""
        count = len(self.blocks.values)
        while len(self.lower_fix) < count:
            blocks, up = self.blocks, min(set(range(count)) - self.lower_fix)
            closed = self.upper_fix | {j for j, until in self.soft_fix if up < until}
            unfixed = [j for j in range(up + 1, count) if j not in closed]
            down = min(unfixed, key=blocks.values.__getitem__, default=None)
            if down is None or blocks.size(up) == 1 or blocks.values[up] <= blocks.values[down]:
                self.lower_fix.add(up)
            elif blocks.is_full(down):
                self.upper_fix.add(down)
            else:
                self._try_demote(up, down, unfixed)

    def _try_demote(self, up: int, down: int, unfixed: list[int]) -> None:
        """Keep the demotion if the tuple does not fall. Otherwise fix whoever made it fall."""
        trial = self.blocks.copy()
        trial.demote(up, down)
        source = _source_of_decrease(self.blocks, trial)
        if source is None:
            self._accept(trial)
        elif source.is_student:
            self.lower_fix.add(source.college - 1)
            self.upper_fix.add(source.college)
            self.soft_fix |= {(j, source.college) for j in unfixed if j > source.college}
        elif source.college == up:
            self.lower_fix.add(up)
            self.upper_fix.add(up + 1)
        else:
            self._look_ahead(down)

    def _look_ahead(self, down: int) -> None:
        """Give `down` more students on trial, in case that makes up for the first decrease."""
        trial, lower_fix, upper_fix = self.blocks.copy(), set(self.lower_fix), set(self.upper_fix)
        while (givers := set(range(down)) - lower_fix) and not trial.is_full(down):
            up = min(givers)
            if trial.size(up) == 1 or trial.values[up] <= trial.values[down]:
                lower_fix.add(up)
                continue
            trial.demote(up, down)
            source = _source_of_decrease(self.blocks, trial)
            if source is None:
                self._accept(trial)
                self.lower_fix, self.upper_fix = lower_fix, upper_fix
                return
            if source.is_student:
                if source.college == down:
                    break
                self.soft_fix.add((down, source.college))
                return
            if source.college == up:
                lower_fix.add(up)
                upper_fix.add(up + 1)
        self.upper_fix.add(down)

    def _accept(self, trial: Blocks) -> None:
        self.gave_when_full |= {
            j for j in range(len(trial.values)) if self.blocks.is_full(j) and not trial.is_full(j)
        }
        self.blocks = trial


def _source_of_decrease(old: Blocks, new: Blocks) -> _Source | None:
    """Who has the first entry at which the new leximin tuple is lower; None if it is not lower.

    Of several with that value, one who lost comes before one who did not, then a student before
    a college, then the best in rank.
    """
    changes = []  # an agent's new value, her old one, and who she is
    above = 0
    for college, (start, end) in enumerate(pairwise(new.cuts)):
        for student in range(start, min(end, old.cuts[college])):
            while old.cuts[above + 1] <= student:
                above += 1
            values = new.student_value(student, college), old.student_value(student, above)
            changes.append((*values, _Source(college, is_student=True)))
    for college, values in enumerate(zip(new.values, old.values, strict=True)):
        if values[0] != values[1]:
            changes.append((*values, _Source(college, is_student=False)))
    surplus = Counter(now for now, _, _ in changes)
    surplus.subtract(before for _, before, _ in changes)
    first = min((value for value, count in surplus.items() if count), default=None)
    if first is None or surplus[first] < 0:
        return None
    holders = [(now >= before, source) for now, before, source in changes if now == first]
    return min(holders, key=lambda holder: holder[0])[1]
