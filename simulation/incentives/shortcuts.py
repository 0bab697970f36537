"""Reports that cannot change the matching, and so need no new one. They spare large audits.

They apply to computed markets, in which all colleges share one order of the students.
"""

from dataclasses import replace

import numpy as np

from simulation.incentives.reports import Claims, Reports
from simulation.matching import Matching
from simulation.matching.toolkit import Floats, Rule


def only_orders(reports: Reports, *, keep_colleges: bool) -> Reports:
    """The reports without the claims that keep every list and its order."""
    students, said = Claims(), reports.claims["student"]
    if len(said.rewritten):
        true = reports.truth.rows("student", said.rewritten)
        differs = (_listed(said.rows) != _listed(true)).any(axis=1)
        students = Claims(rewritten=said.rewritten[differs], rows=said.rows[differs])
    if keep_colleges:
        return replace(reports, claims=reports.claims | {"student": students})
    return replace(reports, claims={"student": students, "college": Claims()}, blur=0)


def changes_nothing(rule: Rule, before: Reports, matching: Matching, after: Reports) -> bool:
    """Whether the rule's matching for the truthful reports `before` is also that for `after`.

    For leximin this speaks of the optimum, which a search might find under one and not the other.
    """
    truth, truthful = before.truth, Reports.truthful(before.truth)
    if not (truth.computed and (rule.serial or rule.is_leximin) and before.same_as(truthful)):
        return False
    place, said = matching.assignment, after.claims["student"]
    if after.same_as(replace(truthful, seats=after.seats)):
        # Seats that nobody takes: without them leximin has fewer matchings, and still its best.
        enrolled, seats = truth.enrolled(place), truth.market.capacities
        never_full = (enrolled < seats) & rule.serial
        idle = (enrolled <= after.seats) & ((after.seats <= seats) | never_full)
        return bool(idle.all()) and not truth.market.reserves
    if not after.same_as(replace(truthful, claims=truthful.claims | {"student": said})):
        return False
    students = np.append(said.scaled, said.rewritten)
    if (place[students] < 0).any():
        return False
    if rule.is_leximin:
        # No stable matching gives her more than her reach. If she has it, then asking for less
        # from everywhere only strengthens the case for the matching that there is.
        has_reach = (place[students] == truth.usual(before.seats)[students]).all()
        return bool(has_reach and (said.scales < 1).all()) and not len(said.rewritten)
    # All that she now puts above her place was closed to her, so she chooses it again.
    true = truth.rows("student", said.rewritten)
    own = truth.entries(said.rewritten, place[said.rewritten])[:, None]
    claimed, worth = (np.take_along_axis(x, own, axis=1) for x in (said.rows, true))
    passed_over = (said.rows >= claimed) & (true <= worth) & (np.arange(true.shape[1]) != own)
    return not (np.isnan(claimed).any() or passed_over.any() or truth.market.reserves)


def _listed(rows: Floats) -> np.ndarray:
    """Each row's columns, best first, and then -1."""
    order = np.argsort(-rows, axis=1, kind="stable")
    return np.where(np.isnan(np.take_along_axis(rows, order, axis=1)), -1, order)
