"""Exact leximin where some students of a ranked market have cut or reordered their lists.

Such a market is not ranked, but it nearly is. Let students choose in rank order, as under
Gale-Shapley. The colleges that are full by a student's turn are out of her reach: in no stable
matching do they hold her or anyone worse, so what she says of them does not matter. Call her list
*regular* if, within her reach, it is the common order down to some last college. If every list is
regular, then

- a student who lists nothing within reach is unplaced in every stable matching;
- placing one whose list is cut is a lower bound on one cut of the ranked market;
- leaving her out is an upper bound on that cut, among the others.

Leaving her out wastes a seat, so it cannot be best if placing everyone leaves no college at 0.
Otherwise every choice of whom to leave out is tried, if the choices are few.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from simulation.incentives.reports import Reports
from simulation.matching import Market, Matching
from simulation.matching.toolkit import (
    Flags,
    Ints,
    Problem,
    RankedMarket,
    bounded_leximin_sizes,
    leximin_steps,
)

_MOST_TRIED = 6  # students with cut lists, whose 2**6 subsets are each solved


def nearly_ranked_leximin(reports: Reports) -> Matching | None:
    """The proven optimum, or None where the argument above does not reach it or is not needed."""
    true, claims = reports.truth.ranked, reports.claims["student"]
    if not (true and len(claims.rewritten)) or len(reports.copied):
        return None
    colleges = true.colleges[reports.seats[true.colleges] > 0]
    places = reports.truth.ranks["student"][claims.rewritten] - 1
    rows = np.nan_to_num(claims.rows[:, colleges])
    unranked = (rows == 0).any(axis=1) | (np.diff(rows) > 0).any(axis=1)
    chosen = np.flatnonzero(unranked & (places < len(true.students)))
    if not len(chosen):
        return None
    chosen = chosen[np.argsort(places[chosen])]
    students, places, rows = claims.rewritten[chosen], places[chosen], rows[chosen]

    room = np.cumsum(reports.seats[colleges])
    too_late = _too_late(places, ((rows > 0) * room).max(axis=1))
    places = (places - np.cumsum(too_late))[~too_late]
    rows, in_reach = rows[~too_late], room > places[:, None]
    if ((np.diff(rows) > 0) & in_reach[:, :-1]).any():
        return None

    # Values that no matching uses are filled in so as to make the market ranked again.
    filled = np.where((rows > 0) & in_reach, rows, rows.max(axis=1, keepdims=True))
    table = reports.table("student")
    table[np.ix_(students[~too_late], colleges)] = np.minimum.accumulate(filled, axis=1)
    table[students[too_late]] = np.nan
    problem = Problem(reports.market_with(table))
    lasts = ((rows > 0) | ~in_reach).sum(axis=1) - 1
    cut = lasts < len(colleges) - 1
    ranked = problem.ranked
    assignment = _optimum(problem.market, ranked, places[cut], lasts[cut]) if ranked else None
    return None if assignment is None else problem.proven_leximin(assignment, "ranked-cuts")


def _too_late(places: Ints, room: Ints) -> Flags:
    """Who finds her `room`, the seats down to her last college, taken by those ahead of her."""
    too_late, gone = np.zeros(len(places), dtype=np.bool_), 0
    for index, shortfall in enumerate((places - room).tolist()):
        if shortfall >= gone:
            too_late[index], gone = True, gone + 1
    return too_late


def _optimum(market: Market, ranked: RankedMarket, places: Ints, lasts: Ints) -> Ints | None:
    """The optimum when the students at these places list nothing below these colleges."""
    everyone = _leaving_out(ranked, places, lasts, np.zeros(len(places), dtype=np.bool_))
    assert everyone is not None  # Gale-Shapley places them all
    placeable = min(len(ranked.students), ranked.capacities.sum())
    no_college_at_0 = market.values(everyone)[1][ranked.colleges].all()
    if not len(places) or (no_college_at_0 and (everyone >= 0).sum() == placeable):
        return everyone
    if len(places) > _MOST_TRIED:
        return None
    subsets = product((False, True), repeat=len(places))
    found = (_leaving_out(ranked, places, lasts, np.array(subset)) for subset in subsets)
    return max((x for x in found if x is not None), key=lambda x: leximin_steps(market, x).tolist())


def _leaving_out(ranked: RankedMarket, places: Ints, lasts: Ints, out: Flags) -> Ints | None:
    """The best stable matching that places just those who are not `out`, if there is one."""
    if out.any():
        keep = np.delete(np.arange(len(ranked.students)), places[out])
        ranked = replace(ranked, students=ranked.students[keep], u=ranked.u[keep], v=ranked.v[keep])
    if not len(ranked.students):
        return np.full(ranked.n_students, -1)
    ahead = places - np.cumsum(out) + out
    least, most = np.outer([0, len(ranked.students)], np.ones_like(ranked.colleges))
    np.maximum.at(least, lasts[~out], ahead[~out] + 1)
    np.minimum.at(most, lasts[out], ahead[out])
    sizes = bounded_leximin_sizes(ranked, least, most)
    return None if sizes is None else ranked.assignment(sizes)
