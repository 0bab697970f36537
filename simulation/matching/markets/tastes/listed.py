"""A market of short lists in which all columns rank the students alike.

It is a nest in which every student has a row of her own, so the solvers for tastes serve it, in
time and memory that go with the choices listed.
"""

from dataclasses import dataclass

import numpy as np

from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.market import Market
from simulation.matching.markets.pairs import Pairs
from simulation.matching.markets.seats.programmes import Programmes, by_college
from simulation.matching.markets.tastes.draws import taste_levels
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.markets.tastes.scan import rows_of, untasted


@dataclass(frozen=True, eq=False)
class Listed(TasteFactors):
    """The nest's `appeal` times its highest level is only a bound on each column's worths."""

    @property
    def is_flat(self) -> bool:
        return True

    def pairs(self, start: int, stop: int) -> Pairs:
        nest = self.values
        rows = rows_of(nest)[nest.own[start:stop]]
        students = np.repeat(np.arange(start, stop), np.diff(rows.indptr))
        kept = (rows.data > nest.outside[students]) & (nest.u_student[students] > 0)
        students, columns = students[kept], rows.indices[kept].astype(np.int64)
        return Pairs(
            np.searchsorted(students, np.arange(start, stop + 1)),
            columns,
            nest.u_student[students] * rows.data[kept],
            nest.v_student[students] * nest.v_programme[columns],
        )


def market_of_lists(
    per_student: Floats,
    lists: tuple[Ints, np.ndarray, Floats],
    college_factors: tuple[Floats, Floats],
    seats: Ints,
    *,
    outside: Floats,
    spread: float,
    college_order: Ints,
    programmes: Programmes | None,
) -> Market:
    """As `Market.from_factors`, with the students in rank order and a list for each.

    `lists` has where each student's entries start, and each entry's column and worth. Her value is
    `per_student` times that worth, or times `outside` if she is unplaced. `spread` is that of the
    tastes behind the lists, from which searches learn how far students agree.
    """
    (start, column, worth), n, m = lists, len(per_student), len(seats)
    owner = np.arange(m) if programmes is None else programmes._numbered(m)[0]
    highest = max(worth.max(initial=0), outside.max(initial=0)) or 1.0
    summed = by_college(owner, seats)[owner]
    top = Factors.snapped((per_student, np.full(m, highest)), college_factors, summed)
    steps = 10.0 ** np.rint(np.log10(top.u_college[0] / highest))
    row_worth, most = np.ceil(worth * steps).astype(np.int64), np.zeros(m, dtype=np.int64)
    np.maximum.at(most, column, row_worth)
    levels = taste_levels(spread)
    nest = untasted(top.u_student, most / levels[-1], top.v_student, top.v_college)._replace(
        outside=(outside * steps).astype(np.int64),
        position=np.argsort(college_order),
        levels=levels,
        own=np.arange(n),
        row_start=start,
        row_column=column.astype(np.int32, copy=False),
        row_worth=row_worth,
    )
    market = Market._of(Listed(nest, top.digits), seats, np.arange(n), college_order)
    return market.with_programmes(programmes)
