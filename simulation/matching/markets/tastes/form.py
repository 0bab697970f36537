"""A market's values as factors times tastes, each computed when it is asked for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.matching.compiled import Flags, Floats, Ints
from simulation.matching.markets import checks
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.pairs import Pairs
from simulation.matching.markets.tastes.choice import SHIFT, Choices, seat_in_order
from simulation.matching.markets.tastes.draws import Tastes, keys, taste_levels
from simulation.matching.markets.ties import TieBreak

MOST_CELLS = 10_000_000
_WITHOUT_TABLE = "With tastes, use gale-shapley, min-fill, or leximin with the algorithm 'auto'"


@dataclass(frozen=True, eq=False)
class TasteFactors:
    """Values with tastes. `choices` has the colleges in `order`; all else has them by index."""

    choices: Choices
    order: Ints
    position: Ints
    common: Factors  # the values with every taste at its median, and no bonus
    digits: int

    @classmethod
    def snapped(
        cls,
        u: tuple[Floats, Floats],
        v: tuple[Floats, Floats],
        capacities: Ints,
        tastes: Tastes,
        college_order: ArrayLike,
    ) -> "TasteFactors":
        n, m = len(u[0]), len(u[1])
        if (np.diff(v[0]) > 0).any():
            raise InputError(
                "with tastes, the students must come in rank order: college_factors[0] rises at "
                f"index {(np.diff(v[0]) > 0).argmax() + 1}. Sort the students, best first"
            )
        levels = taste_levels(tastes.spread)
        at_home, most = 1 + tastes.home_bonus, levels[-1] * (1 + tastes.home_bonus)
        # The grid is chosen for the highest worth that can occur; the outside option comes last.
        appeal = np.append(u[1], tastes.outside_option)
        top = Factors.snapped((u[0], appeal * most), v, capacities)
        median = top.u_college / most
        position = checks.positions(college_order, "college_order", m)
        assert position is not None
        order, student_key = np.argsort(position), keys(tastes.seed, 0, n)
        outside = median[-1] * levels[student_key * keys(tastes.seed, 2, 1) >> SHIFT]
        home = _regions(tastes.student_regions, "student", n)
        choices = Choices(
            student_key,
            keys(tastes.seed, 1, m)[order],
            levels,
            median[order] * at_home,
            np.where(home < 0, -2, home),  # having no region is not a region in common
            _regions(tastes.college_regions, "college", m)[order],
            1 / at_home,
            _rounded_up(outside),
            top.u_student,
            top.v_student,
            top.v_college[order],
        )
        common = Factors(
            top.u_student, _rounded_up(median[:-1]), top.v_student, top.v_college, top.digits
        )
        return cls(choices, order, position, common, top.digits)

    @property
    def shape(self) -> tuple[int, int]:
        return self.common.shape

    @property
    def unplaced_values(self) -> Ints:
        return self.choices.u_student * self.choices.outside

    def lookup(self, students: Ints, colleges: Ints) -> tuple[Ints, Ints]:
        c, places = self.choices, self.position[colleges]
        taste = c.levels[c.student_key[students] * c.college_key[places] >> SHIFT]
        nearness = np.where(c.home[students] == c.region[places], 1, c.away)
        worth = _rounded_up(c.appeal[places] * taste * nearness)
        return (
            c.u_student[students] * worth * (worth > c.outside[students]),
            c.v_student[students] * c.v_college[places],
        )

    def pairs(self, start: int, stop: int) -> Pairs:
        n, m = self.shape
        if (stop - start) * m > MOST_CELLS:
            raise InputError(
                f"this needs a table of all {n:,} students' tastes for {m:,} colleges, and the "
                f"limit is {MOST_CELLS:,} cells. {_WITHOUT_TABLE}"
            )
        return Pairs.of_tables(*self.lookup(np.arange(start, stop)[:, None], np.arange(m)))

    def ranked(self, capacities: Ints, ties: TieBreak) -> str:
        return "students have tastes of their own"

    def refuse_outside_option(self) -> None:
        """For the solvers that work on lists of pairs, where an unplaced student has 0."""
        if self.choices.outside.any():
            raise InputError(f"this algorithm cannot value an outside option. {_WITHOUT_TABLE}")

    def assignment(self, place: Ints) -> Ints:
        return np.append(self.order, -1)[place]

    def best_values(self, among: Flags) -> Ints:
        """The most that each student could get at these colleges, or outside."""
        n = self.shape[0]
        return seat_in_order(self.choices, n * among[self.order]).value[:n]


def _regions(numbers: ArrayLike | None, side: str, count: int) -> Ints:
    if numbers is None:
        return np.full(count, -1, dtype=np.int64)
    regions = checks.whole_numbers(numbers, f"{side}_regions", -1)
    checks.same_length(regions, f"{side}_regions", count, side)
    return regions


def _rounded_up(worth: Floats) -> Ints:
    return np.ceil(worth).astype(np.int64)
