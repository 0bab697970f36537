"""A ranked market in rank order, where a stable matching is a vector of sizes (Lemma 1)."""

from dataclasses import dataclass

import numpy as np

from simulation.matching.compiled import Ints


@dataclass(frozen=True, eq=False)
class RankedMarket:
    """Students and colleges, best first, without those who can be matched to nobody.

    In rank order, student i has `u[i, j] * u_scale[j]` at college j, and the college has
    `v[i, j] * v_scale[j]`. A table of one column stands for all columns. Students' values are
    positive and never rise along a row; colleges' values never rise down a column.
    """

    n_students: int  # of the whole market
    students: Ints
    colleges: Ints
    capacities: Ints
    u: Ints
    u_scale: Ints
    v: Ints
    v_scale: Ints

    def tables(self) -> tuple[Ints, Ints]:
        """The students' and the colleges' values as full tables, in rank order."""
        return self.u * self.u_scale, self.v * self.v_scale

    def assignment(self, sizes: Ints) -> Ints:
        """The stable matching with these sizes in rank order, as a college per student."""
        seated = np.repeat(self.colleges, sizes)
        assignment = np.full(self.n_students, -1, dtype=np.int64)
        assignment[self.students[: len(seated)]] = seated
        return assignment

    def sizes(self, assignment: Ints) -> Ints:
        """Students per college, in rank order."""
        counts = np.bincount(assignment + 1, minlength=self.colleges.max(initial=0) + 2)
        return counts[self.colleges + 1]

    def student_optimal_sizes(self, floors: Ints | int = 0) -> Ints:
        """Give the colleges their floors, and fill them from the top with whoever is left."""
        spare = len(self.students) - np.sum(floors)
        room = (self.capacities - floors).clip(max=spare)
        return floors + np.diff(np.cumsum(room).clip(max=spare), prepend=0)


def common_order(agents: Ints, values: Ints, position: Ints) -> Ints:
    """`agents` by falling value, and by position where values are equal."""
    if (values[:-1] > values[1:]).all():
        return agents
    by_position = np.argsort(position[agents], kind="stable")
    return agents[by_position[np.argsort(-values[by_position], kind="stable")]]
