"""Small seeded markets, and lies made from plain rows."""

import numpy as np

from simulation.incentives import Report, Strategy
from simulation.matching import Market


def ranked_tables(rng, students, colleges):
    """Whole values that fall strictly along rows for students and down columns for colleges."""
    u = rng.integers(1, 6, (students, colleges)).cumsum(axis=1)[:, ::-1]
    v = rng.integers(1, 4, (students, colleges)).cumsum(axis=0)[::-1]
    return u.astype(float), v.astype(float)


def exam_market(students=60, colleges=5, seats=16):
    """The model's market in small: merit x reputation, and merit per seat."""
    merit = np.linspace(1, 0.5, students)
    reputation = np.linspace(0.85, 0.3, colleges)
    return Market.from_factors((merit, reputation), (merit, np.full(colleges, 1 / seats)), seats)


def saying(side, rows, name="custom"):
    return Strategy(name, side, lambda outlook: Report(values=np.atleast_2d(rows)))


def plain(table):
    """A table as the enumeration takes it."""
    return [[None if np.isnan(x) else round(x, 9) for x in row] for row in table.tolist()]


def best(audit, side):
    return audit.incentives.query("best and side == @side").set_index("agent")
