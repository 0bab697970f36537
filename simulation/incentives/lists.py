"""Exact leximin where some students of a ranked market have cut or reordered their lists.

Such a market is not ranked, but it nearly is. A student's rank puts some colleges out of her
reach: those that the students ahead of her would fill. They can hold nobody worse than her, so
what she says of them does not matter. Call her list *regular* if, within her reach, it is the
common order down to some last college. Then the stable matchings that place her are those of the
ranked market in which the colleges down to that last one take her and everyone ahead of her:
a bound on one cut.

That leaves matchings which do not place her. With one such student they are solved too. With more,
they are beaten whenever the bounded optimum places all that can be placed and leaves no college
at 0. In every other case this module gives no answer.
"""

from dataclasses import replace

import numpy as np

from simulation.incentives.reports import Reports
from simulation.matching import Market, Matching
from simulation.matching.compiled import Ints
from simulation.matching.problem import Problem
from simulation.matching.ranked.leximin import bounded_leximin_sizes
from simulation.matching.ranked.market import RankedMarket
from simulation.matching.stability import compare_tuples, leximin_steps


def nearly_ranked_leximin(reports: Reports) -> Matching | None:
    """The proven optimum, or None where the argument above does not reach it or is not needed."""
    true, claims = reports.truth.ranked, reports.claims["student"]
    if not (true and len(claims.rewritten)):
        return None
    colleges = true.colleges[reports.seats[true.colleges] > 0]
    position = reports.truth.ranks["student"][claims.rewritten] - 1
    rows = np.nan_to_num(claims.rows[:, colleges])
    unranked = (rows == 0).any(axis=1) | (np.diff(rows) > 0).any(axis=1)
    unranked &= position < len(true.students)
    if not unranked.any():
        return None
    students, position, rows = claims.rewritten[unranked], position[unranked], rows[unranked]
    in_reach = np.cumsum(reports.seats[colleges]) > position[:, None]
    if ((np.diff(rows) > 0) & in_reach[:, :-1]).any():
        return None

    # Values that no matching uses are filled in so as to make the market ranked again.
    listed = (rows > 0) | ~in_reach
    top = np.where(rows.any(axis=1), rows.max(axis=1), reports.truth.smallest)[:, None]
    table = reports.table("student")
    table[np.ix_(students, colleges)] = np.minimum.accumulate(
        np.where((rows > 0) & in_reach, rows, top), axis=1
    )
    market = reports.market_with(table)
    if not (ranked := Problem(market).ranked):
        return None
    last = listed.sum(axis=1) - 1
    cutting = last < len(colleges) - 1
    if len(students) == 1 and cutting[0]:
        assignment = _one_cut(market, ranked, int(position[0]), int(last[0]))
    else:
        assignment = _all_placed(market, ranked, position[cutting], last[cutting])
    return None if assignment is None else Problem(market).proven_leximin(assignment, "ranked-cuts")


def _placing(ranked: RankedMarket, positions: Ints, lasts: Ints) -> Ints | None:
    """The optimum that places each of these students at her last college or above."""
    if (lasts < 0).any():
        return None
    least = np.zeros(len(ranked.colleges), dtype=np.int64)
    np.maximum.at(least, lasts, positions + 1)
    sizes = bounded_leximin_sizes(ranked, least, np.full_like(least, len(ranked.students)))
    return None if sizes is None else ranked.assignment(sizes)


def _all_placed(market: Market, ranked: RankedMarket, positions: Ints, lasts: Ints) -> Ints | None:
    assignment = _placing(ranked, positions, lasts)
    if assignment is None or not len(positions):
        return assignment
    placeable = min(len(ranked.students), ranked.capacities.sum())
    no_college_at_0 = market.values(assignment)[1][ranked.colleges].all()
    return assignment if (assignment >= 0).sum() == placeable and no_college_at_0 else None


def _one_cut(market: Market, ranked: RankedMarket, position: int, last: int) -> Ints | None:
    """The better of placing her, and leaving her out with nobody worse in a college she lists."""
    placed = _placing(ranked, np.array([position]), np.array([last]))
    if len(ranked.students) == 1:
        return placed
    keep = np.arange(len(ranked.students)) != position
    others = replace(ranked, students=ranked.students[keep], u=ranked.u[keep], v=ranked.v[keep])
    most = np.full(len(ranked.colleges), len(others.students))
    most[: last + 1] = position
    sizes = bounded_leximin_sizes(others, np.zeros_like(most), most)
    assert sizes is not None  # placing nobody keeps these bounds
    left_out = others.assignment(sizes)
    if placed is None:
        return left_out
    lead = compare_tuples(leximin_steps(market, placed), leximin_steps(market, left_out))
    return placed if lead >= 0 else left_out
