"""FaSt (Algorithms 2 and 6): leximin for ranked isometric values.

From the last college up, `down` takes the next student from the college above while its own value
is less than hers would be there. Students' values rise with rank, and a college has at least as
much as any of its students, so each such step settles the lowest open entry of the leximin tuple.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from simulation.errors import InputError
from simulation.matching.leximin.paper.blocks import Blocks, forced_sizes
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.ranked import RankedMarket


def fast(problem: Problem) -> Matching:
    """The proven optimum. A market that is not ranked and strictly isometric is refused."""
    ranked = problem.require_ranked("the algorithm 'fast'")
    _require_strictly_isometric(ranked)
    sizes = forced_sizes(ranked)
    if sizes is None:
        line = _Line(Blocks(ranked), len(ranked.colleges) - 1, [])
        while line.down > 0:
            line.fixed.clear()  # what all lines share cannot tell them apart
            if rival := line.step():
                line = _look_ahead([line, rival])
        sizes = np.diff(line.blocks.cuts)
    return problem.proven_leximin(ranked.assignment(sizes), "fast")


@dataclass
class _Line:
    """One way to go on. The colleges below `down`, and their students and its own, are fixed.

    `fixed` is a heap of those agents' values that have not yet been compared with a rival's.
    """

    blocks: Blocks
    down: int
    fixed: list[int]

    def step(self) -> "_Line | None":
        """Let `down` take a student, or fix it. On a tie do the first, and return the second."""
        blocks, down = self.blocks, self.down
        up = next((j for j in reversed(range(down)) if blocks.size(j) > 1), None)
        if up is None or blocks.is_full(down):
            self._fix()
            return None
        offered = blocks.student_value(blocks.cuts[down] - 1, down)
        if offered < blocks.values[down]:
            self._fix()
            return None
        rival = None
        if offered == blocks.values[down]:
            rival = _Line(blocks.copy(), down, self.fixed.copy())
            rival._fix()
        blocks.demote(up, down)
        heapq.heappush(self.fixed, offered)
        return rival

    def knows_next_value(self) -> bool:
        """Whether no agent who is still open can end below the least value in `fixed`."""
        if self.down < 0:
            return True
        level = self.blocks.student_value(self.blocks.cuts[self.down], self.down)
        return bool(self.fixed) and self.fixed[0] <= level

    def _fix(self) -> None:
        """Fix `down`. The students at the college above have nowhere better to go."""
        blocks = self.blocks
        heapq.heappush(self.fixed, blocks.values[self.down])
        self.down -= 1
        if self.down >= 0:
            for student in reversed(range(blocks.cuts[self.down], blocks.cuts[self.down + 1])):
                heapq.heappush(self.fixed, blocks.student_value(student, self.down))


def _look_ahead(lines: list[_Line]) -> _Line:
    """Follow the lines side by side, an entry of the leximin tuple at a time, until one leads."""
    while len(lines) > 1:
        best_at: dict[tuple[int, ...], _Line] = {}
        for line in lines:  # which grows if a line meets another tie
            while not line.knows_next_value():
                if rival := line.step():
                    lines.append(rival)
            # Lines that have come to the same block have the same future, so one is enough.
            place = line.down, *line.blocks.cuts[line.down : line.down + 2]
            other = best_at.setdefault(place, line)
            if other is not line and sorted(line.fixed) > sorted(other.fixed):
                best_at[place] = line
        lines = list(best_at.values())
        if len(lines) > 1:
            entry = max(line.fixed[0] for line in lines)
            lines = [line for line in lines if heapq.heappop(line.fixed) == entry]
    return lines[0]


def _require_strictly_isometric(market: RankedMarket) -> None:
    shape = len(market.students), len(market.colleges)
    u, v = np.broadcast_to(market.u, shape), np.broadcast_to(market.v, shape)
    above = None
    for j, college in enumerate(market.colleges):
        values = u[:, j] * market.u_scale[j]
        if (differ := values != v[:, j] * market.v_scale[j]).any():
            raise InputError(
                "the algorithm 'fast' needs isometric values, but student "
                f"{market.students[differ.argmax()]} and college {college} do not value each "
                "other equally; use 'auto'"
            )
        if not np.diff(values).all() or (above is not None and (values == above).any()):
            raise InputError(
                "the algorithm 'fast' needs values that fall strictly with rank, but only an "
                f"order settles some of those for college {college}; use 'auto'"
            )
        above = values
