"""A market's values as factors times tastes, each computed when it is asked for."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets import arguments
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.pairs import Pairs
from simulation.matching.markets.tastes.choice import SHIFT, Choices
from simulation.matching.markets.tastes.draws import Tastes, keys, taste_levels
from simulation.matching.markets.tastes.nested import NestedFactors, nested, untasted
from simulation.matching.markets.tastes.scan import Nest
from simulation.matching.markets.ties import TieBreak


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
        position = arguments.positions(college_order, "college_order", m)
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
            np.full(n, -1, dtype=np.int64),
            np.zeros((0, m), dtype=np.int64),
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
        if len(c.lists):
            worth = np.where(c.own[students] >= 0, c.lists[c.own[students], places], worth)
        return (
            c.u_student[students] * worth * (worth > c.outside[students]),
            c.v_student[students] * c.v_college[places],
        )

    def pairs(self, start: int, stop: int) -> Pairs:
        return Pairs.looked_up(self.lookup, self.shape, start, stop)

    def ranked(self, capacities: Ints, ties: TieBreak) -> str:
        return "students have tastes of their own"

    def nest(self, ties: TieBreak | None = None) -> Nest:
        c, place = self.choices, self.position
        return untasted(c.u_student, c.appeal[place], c.v_student, c.v_college[place])._replace(
            student_key=c.student_key,
            home=c.home,
            outside=c.outside,
            college_key=c.college_key[place],
            region=c.region[place],
            position=place,
            levels=c.levels,
            away=c.away,
            own=c.own,
            lists=c.lists.take(place, axis=1),
        )

    def assignment(self, place: Ints) -> Ints:
        return np.append(self.order, -1)[place]


def with_tastes(
    u: tuple[Floats, Floats],
    v: tuple[Floats, Floats],
    capacities: Ints,
    tastes: Tastes,
    college_order: ArrayLike,
    programmes: tuple[Ints, Ints] | None,
) -> TasteFactors | NestedFactors:
    """The form for these tastes. `programmes` gives the college and the field of each column."""
    if programmes is None:
        return TasteFactors.snapped(u, v, capacities, tastes, college_order)
    college, field = programmes
    if not tastes.nested:
        college, field = np.arange(len(college)), np.zeros_like(field)
    regions = _regions(tastes.college_regions, "college", int(college.max()) + 1)
    by_column = replace(tastes, college_regions=regions[college])
    flat = TasteFactors.snapped(u, v, capacities, by_column, college_order)
    return NestedFactors(nested(flat.nest(), tastes, college, field), flat.digits)


def _regions(numbers: ArrayLike | None, side: str, count: int) -> Ints:
    if numbers is None:
        return np.full(count, -1, dtype=np.int64)
    regions = arguments.whole_numbers(numbers, f"{side}_regions", -1)
    arguments.same_length(regions, f"{side}_regions", count, side)
    return regions


def _rounded_up(worth: Floats) -> Ints:
    return np.ceil(worth).astype(np.int64)
