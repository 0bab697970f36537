"""A market's values as factors times tastes, each computed when it is asked for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets import arguments
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.pairs import WITHOUT_TABLE, Pairs
from simulation.matching.markets.tastes.draws import (
    FIT_BITS,
    LEVEL_BITS,
    STEP_BITS,
    Tastes,
    keys,
    taste_levels,
)
from simulation.matching.markets.tastes.scan import Nest, layout, untasted, worths
from simulation.matching.markets.ties import TieBreak

_MOST_CELLS = 10_000_000  # in a table of tastes, which takes tens of bytes a cell to sort
_LONGEST_STREAM = 512  # of arrivals; one look at a college's taste may have to go through them all


@dataclass(frozen=True, eq=False)
class TasteFactors:
    """Values with tastes, and no table in memory.

    In a *flat* market each column is a college with one taste. Only there are `medians` known:
    what each is worth with its taste at the median, and no bonus.
    """

    values: Nest
    digits: int
    medians: Ints | None = None

    @classmethod
    def snapped(
        cls,
        u: tuple[Floats, Floats],
        v: tuple[Floats, Floats],
        capacities: Ints,
        tastes: Tastes,
        college_order: ArrayLike,
        programmes: tuple[Ints, Ints] | None,
    ) -> "TasteFactors":
        """`programmes` gives the college and the field of each column."""
        n, m = len(u[0]), len(u[1])
        if (np.diff(v[0]) > 0).any():
            raise InputError(
                "with tastes, the students must come in rank order: college_factors[0] rises at "
                f"index {(np.diff(v[0]) > 0).argmax() + 1}. Sort the students, best first"
            )
        college, field = np.arange(m), np.zeros(m, dtype=np.int64)
        if programmes is not None and tastes.nested:
            college, field = programmes
        colleges, levels = int(college.max()) + 1, taste_levels(tastes.spread)
        at_home, most = 1 + tastes.home_bonus, levels[-1] * (1 + tastes.home_bonus)
        # The grid is chosen for the highest worth that can occur; the outside option comes last.
        appeal = np.append(u[1], tastes.outside_option)
        top = Factors.snapped((u[0], appeal * most), v, capacities)
        median, student_key = top.u_college / most, keys(tastes.seed, 0, n)
        level = student_key * keys(tastes.seed, 2, 1) >> np.uint64(64 - LEVEL_BITS)
        home = _regions(tastes.student_regions, "student", n)
        flat = untasted(top.u_student, median[:-1] * at_home, top.v_student, top.v_college)
        nest = flat._replace(
            student_key=student_key,
            home=np.where(home < 0, -2, home),  # having no region is not a region in common
            outside=np.ceil(median[-1] * levels[level]).astype(np.int64),
            college_key=keys(tastes.seed, 1, colleges),
            region=_regions(tastes.college_regions, "college", colleges),
            position=np.asarray(arguments.positions(college_order, "college_order", m)),
            levels=levels,
            away=1 / at_home,
        )
        if programmes is None:
            return cls(nest, top.digits, np.ceil(median[:-1]).astype(np.int64))
        return cls(_nested(nest, tastes, college, field), top.digits)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.values.u_student), len(self.values.appeal)

    @property
    def is_flat(self) -> bool:
        return self.medians is not None

    @property
    def unplaced_values(self) -> Ints:
        return self.values.u_student * self.values.outside

    def lookup(self, students: Ints, colleges: Ints) -> tuple[Ints, Ints]:
        nest = self.values
        rows, columns = np.broadcast_arrays(students, colleges)
        worth = worths(nest, rows.flatten(), columns.flatten()).reshape(rows.shape)
        return (
            nest.u_student[students] * worth * (worth > nest.outside[students]),
            nest.v_student[students] * nest.v_programme[colleges],
        )

    def pairs(self, start: int, stop: int) -> Pairs:
        n, m = self.shape
        if (stop - start) * m > _MOST_CELLS:
            raise InputError(
                f"this needs a table of all {n:,} students' tastes for {m:,} colleges, and the "
                f"limit is {_MOST_CELLS:,} cells. {WITHOUT_TABLE}"
            )
        return Pairs.of_tables(*self.lookup(np.arange(start, stop)[:, None], np.arange(m)))

    def ranked(self, capacities: Ints, ties: TieBreak) -> str:
        return "students have tastes of their own"

    def nest(self, ties: TieBreak) -> Nest:
        return self.values

    def changed(self, medians: Ints | None, **fields: Any) -> "TasteFactors":
        """The form with these medians, and these fields of its nest."""
        nest = self.values._replace(**fields)
        if medians is not None:
            nest = nest._replace(**layout(np.arange(len(medians)), nest.appeal))
        return replace(self, values=nest, medians=medians)


def _nested(flat: Nest, tastes: Tastes, college: Ints, field: Ints) -> Nest:
    """The same columns as programmes, with tastes for fields and programmes too."""
    colleges = len(flat.college_key)
    field_spread, programme_spread = (
        tastes.spread / 2 if spread is None else spread
        for spread in (tastes.field_spread, tastes.programme_spread)
    )
    return flat._replace(
        **layout(college, flat.appeal),
        programme_key=keys(tastes.seed, 3, len(college)),
        field=field,
        field_key=keys(tastes.seed, 4, int(field.max()) + 1),
        field_levels=taste_levels(field_spread, FIT_BITS),
        programme_levels=taste_levels(programme_spread, FIT_BITS),
        shrink=((np.arange(2**STEP_BITS) + 0.5) / 2**STEP_BITS) ** (1 / colleges),
        horizon=min(colleges // 4, _LONGEST_STREAM) if tastes.spread else 0,
    )


def _regions(numbers: ArrayLike | None, side: str, count: int) -> Ints:
    if numbers is None:
        return np.full(count, -1, dtype=np.int64)
    regions = arguments.whole_numbers(numbers, f"{side}_regions", -1)
    arguments.same_length(regions, f"{side}_regions", count, side)
    return regions
