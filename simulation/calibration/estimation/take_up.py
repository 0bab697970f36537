"""Fit lists to totals: how many of the candidates took a seat, and where on the rank list.

A candidate without a seat either listed nothing or ran out of choices, and totals cannot say
which. Many applicants with short lists give the same enrolment as few with long ones, but far more
of them leave when they are displaced. So lists are fitted for several shares who leave, by running
the model's first year, and each replicate draws among those.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulation.errors import InputError, argument
from simulation.matching import solve
from simulation.matching.toolkit import Floats, Ints
from simulation.model import AdmissionsModel, Year
from simulation.model.modules.lists import by_rank
from simulation.scenario import Scenario
from simulation.scenario.lists import ListFit, ListSettings

LEAVE = (0.25, 0.5, 0.75)  # assumed. On Chile's real lists it is about two thirds
_LONGEST = 60.0  # a mean length; longer lists would only be slow
_PILOT_LENGTH = 5.0
_AIM = 2.0  # assumed. It moves the lengths that fit, and hardly who is placed where
_KNOTS = 9
_ROUNDS = 3  # of adjusting who lists; enrolment answers almost in proportion, so few are needed
_SHORTFALL = 0.01  # of the real intake, beyond which lists are too short even if everyone applies
_STUDENTS, _MOST_REPLICATES = 30_000, 12  # candidates behind each figure, within that many runs
_CUT, _TOP = 0.2, 0.25  # the trial that displaces students: a fifth, at the top quarter of colleges


def fit_lists(
    scenario: Scenario, intake: int, take_up: Mapping[int, float] | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The keys of `[lists]` under which `intake` of the scenario's candidates enrol, and notes.

    `take_up` has the share who took a seat, by rank. It gives a shape, which is scaled to fit.
    """
    market = _Market(scenario, intake, _shape(take_up, scenario.students.count))
    found, fits = market.fitted(_PILOT_LENGTH, np.full(len(market.shape), 1.0)), {}
    for leave in LEAVE:
        found = market.fitted(_length_for(leave, found.fit), np.array(found.fit.listing))
        while found.is_short and found.fit.length < _LONGEST:
            longer = min(1.25 * found.fit.length, _LONGEST)
            found = market.fitted(longer, np.array(found.fit.listing))
        fits[found.fit.leave] = found.fit
    low, high = min(fits), max(fits)
    notes = [
        "Totals cannot show who would leave if displaced. It is assumed that from "
        f"{low:.0%} to {high:.0%} of them would, and lists are fitted to each share."
    ]
    if take_up:
        factor = intake / by_rank(market.shape, scenario.students.count).sum()
        notes.append(f"Take-up by rank is multiplied by {factor:.2f}, to give the real intake.")
    if found.is_short:
        notes.append(f"Even with lists of {_LONGEST:.0f}, fewer students enrol than really did.")
    keys = {
        "lists.aim": _AIM,
        "lists.fits": [fits[leave].model_dump() for leave in sorted(fits)],
        "lists.leave": round((low + high) / 2, 4),
    }
    return keys, notes


def _shape(take_up: Mapping[int, float] | None, candidates: int) -> Floats:
    """Take-up at even steps down the rank list. It is level beyond the ranks that are given."""
    if not take_up:
        return np.ones(1)
    for rank, share in take_up.items():
        if not (1 <= rank <= candidates and 0 < share <= 1):
            raise InputError(
                f"{argument('take_up', {rank: share})}: give a rank from 1 to the {candidates:,} "
                "candidates, and a share above 0 and up to 1"
            )
    ranks = sorted(take_up)
    return np.interp(np.linspace(1, candidates, _KNOTS), ranks, [take_up[x] for x in ranks])


def _length_for(leave: float, known: ListFit) -> float:
    """The odds of leaving go as the odds of stopping after a choice."""
    seen = min(max(known.leave, 0.02), 0.98)
    more = seen / (1 - seen) * (1 - leave) / leave
    return min(1 + max(known.length - 1, 0.05) * more, _LONGEST)


@dataclass(frozen=True)
class _Trial:
    fit: ListFit
    is_short: bool


@dataclass(frozen=True, eq=False)
class _Market:
    scenario: Scenario
    intake: int
    shape: Floats

    def fitted(self, length: float, listing: Floats) -> _Trial:
        """Who must apply, from this guess, for lists of this length to give the real intake."""
        length = round(length, 2)
        for _ in range(_ROUNDS):
            years = self._first_years(length, listing)
            applied = np.mean([year.lists.lengths > 0 for year in years], axis=0)
            placed = np.mean([year.admission.college >= 0 for year in years], axis=0)
            listing, is_short = self._listing(placed, applied)
        displaced, lost = np.sum([_after_a_cut(year) for year in years], axis=0)
        leave = round(float(np.clip(lost / max(displaced, 1), 0, 1)), 3)
        shares = listing.round(4).clip(min=1e-4).tolist()
        return _Trial(ListFit(leave=leave, length=length, listing=shares), is_short)

    def _first_years(self, length: float, listing: Floats) -> list[Year]:
        scenario = self.scenario
        lists = ListSettings(length=length, listing=listing.tolist(), aim=_AIM)
        changes = {"lists": lists, "uncertain": [], "worlds": {}, "policies": ["gale-shapley"]}
        changes["values"] = scenario.values.model_copy(update={"college_worth": None})
        trial = scenario.model_copy(update=changes)
        count = min(-(-_STUDENTS // scenario.students.count), _MOST_REPLICATES)
        models = [AdmissionsModel(trial, "gale-shapley", number) for number in range(count)]
        years = [model.advance() for model in models]
        for model in models:
            model.close()
        return years

    def _listing(self, placed: Floats, applied: Floats) -> tuple[Floats, bool]:
        """Take-up over an applicant's chance of a seat, scaled to the intake and capped at 1."""
        near = np.array([by_rank(knot, len(placed)) for knot in np.eye(len(self.shape))])
        seated, applying = near @ placed, near @ applied
        chance = (seated + 0.5) / (applying + 0.5)
        if_all_applied = chance * near.sum(axis=1)
        scales = np.geomspace(1e-4, 1e3, 4000)
        listings = (scales[:, None] * self.shape / chance).clip(max=1)
        intakes = listings @ if_all_applied
        best = listings[np.abs(intakes - self.intake).argmin()]
        return best, bool(intakes[-1] < (1 - _SHORTFALL) * self.intake)


def _after_a_cut(year: Year) -> Ints:
    """How many students the top colleges lose to a cut, and how many fewer then have any seat."""
    offer, order = year.programmes, year.colleges.order
    is_cut = np.isin(offer.college, order[: int(np.ceil(_TOP * len(order)))])
    quotas = np.where(is_cut, np.rint((1 - _CUT) * year.filled), offer.seats).astype(np.int64)
    after = solve(year.values.believed.with_quotas(quotas), "gale-shapley").assignment
    displaced = year.filled[is_cut].sum() - np.append(is_cut, False)[after].sum()
    return np.array([displaced, year.filled.sum() - (after >= 0).sum()])
