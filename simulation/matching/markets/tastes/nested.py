"""A market of programmes in which students have nested tastes, with no table in memory."""

from dataclasses import dataclass

import numpy as np

from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets.pairs import Pairs
from simulation.matching.markets.tastes.draws import FIT_BITS, STEP_BITS, Tastes, keys, taste_levels
from simulation.matching.markets.tastes.scan import Nest, worths
from simulation.matching.markets.ties import TieBreak

_LONGEST_STREAM = 512


def untasted(u_student: Ints, appeal: Floats, v_student: Ints, v_programme: Ints) -> Nest:
    """A nest in which every column is a college of its own, and every taste is 1."""
    n, m = len(u_student), len(appeal)
    columns, no_keys = np.arange(m), np.ones(m, dtype=np.uint64)
    return Nest(
        students=np.arange(n),
        student_key=np.ones(n, dtype=np.uint64),
        home=np.zeros(n, dtype=np.int64),
        outside=np.zeros(n, dtype=np.int64),
        u_student=u_student,
        v_student=v_student,
        college_key=no_keys,
        region=np.zeros(m, dtype=np.int64),
        first=np.arange(m + 1),
        visit=np.argsort(-appeal, kind="stable"),
        member=columns,
        programme_key=no_keys,
        college=columns,
        field=np.zeros(m, dtype=np.int64),
        appeal=appeal,
        position=columns,
        v_programme=v_programme,
        field_key=np.ones(1, dtype=np.uint64),
        levels=taste_levels(0.0),
        field_levels=taste_levels(0.0, FIT_BITS),
        programme_levels=taste_levels(0.0, FIT_BITS),
        shrink=np.ones(1),
        horizon=0,
        away=1.0,
        own=np.full(n, -1, dtype=np.int64),
        lists=np.zeros((0, m), dtype=np.int64),
    )


def nested(flat: Nest, tastes: Tastes, college: Ints, field: Ints) -> Nest:
    """The same columns as programmes, with tastes for colleges, fields and programmes."""
    colleges, member = int(college.max()) + 1, np.argsort(college, kind="stable")
    first = np.searchsorted(college[member], np.arange(colleges + 1))
    field_spread, programme_spread = (
        tastes.spread / 2 if spread is None else spread
        for spread in (tastes.field_spread, tastes.programme_spread)
    )
    return flat._replace(
        college_key=keys(tastes.seed, 1, colleges),
        region=flat.region[member[first[:-1]]],
        first=first,
        visit=np.argsort(-np.maximum.reduceat(flat.appeal[member], first[:-1]), kind="stable"),
        member=member,
        programme_key=keys(tastes.seed, 3, len(college)),
        college=college,
        field=field,
        field_key=keys(tastes.seed, 4, int(field.max()) + 1),
        field_levels=taste_levels(field_spread, FIT_BITS),
        programme_levels=taste_levels(programme_spread, FIT_BITS),
        shrink=((np.arange(2**STEP_BITS) + 0.5) / 2**STEP_BITS) ** (1 / colleges),
        horizon=min(colleges // 4, _LONGEST_STREAM) if tastes.spread else 0,
    )


def in_rank_order(nest: Nest) -> Nest:
    """The same nest with each student numbered by her place in `students`."""
    own = ("student_key", "home", "outside", "u_student", "v_student", "own")
    ranked = {name: getattr(nest, name)[nest.students] for name in own}
    return nest._replace(students=np.arange(len(nest.students)), **ranked)


@dataclass(frozen=True, eq=False)
class NestedFactors:
    values: Nest
    digits: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.values.students), len(self.values.appeal)

    @property
    def unplaced_values(self) -> Ints:
        return self.values.u_student * self.values.outside

    def lookup(self, students: Ints, colleges: Ints) -> tuple[Ints, Ints]:
        t = self.values
        rows, columns = np.broadcast_arrays(students, colleges)
        worth = worths(t, rows.flatten(), columns.flatten()).reshape(rows.shape)
        return (
            t.u_student[students] * worth * (worth > t.outside[students]),
            t.v_student[students] * t.v_programme[colleges],
        )

    def pairs(self, start: int, stop: int) -> Pairs:
        return Pairs.looked_up(self.lookup, self.shape, start, stop)

    def ranked(self, capacities: Ints, ties: TieBreak) -> str:
        return "students have tastes of their own"

    def nest(self, ties: TieBreak) -> Nest:
        return self.values
