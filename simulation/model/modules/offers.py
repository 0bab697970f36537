"""Offers that are refused, and a later round for the seats that are left."""

from dataclasses import replace
from functools import partial

import numpy as np

from simulation.matching import Market, Matching, solve
from simulation.matching.toolkit import Flags, Ints, count_seats, reported_market
from simulation.model.admission import Admission
from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.lists import OfferSettings


class Offers(Module):
    """A student has one lot for refusing, whichever choice she is offered and in every world."""

    settings: OfferSettings

    def form_beliefs(self, year: Year) -> None:
        settings, applicants = self.settings, year.appeal.applicants
        assert applicants is not None
        if settings.later_round and settings.widen:
            lengths = applicants.lengths
            widens = (year.random("widening").random(len(lengths)) < settings.widen) & (lengths > 0)
            later = np.where(widens, lengths + settings.widen_by, lengths)
            year.appeal.applicants = replace(applicants, later_lengths=later)

    def report(self, year: Year) -> None:
        year.values.enrol = partial(self._enrol, year)

    def _enrol(self, year: Year, offers: Admission) -> Admission:
        """Who enrols where, after the main round has made these offers."""
        values, main = year.values.widened or year.values, offers.matching
        chances = np.array([0, *(self.settings.refusal or [0])])
        lots = year.random("refusals").random(len(year.cohort))

        def refuses(assignment: Ints) -> Flags:
            return lots < chances[values.lists.choice(assignment).clip(max=len(chances) - 1)]

        programme, categories = main.assignment.copy(), main.categories
        waiting = np.flatnonzero((programme < 0) & (values.lists.lengths > 0))
        if self.settings.later_round and len(waiting):
            seats = _seats_left(year, main, refuses(programme))
            later = _later_round(values.believed, waiting, seats)
            programme[waiting] = later.assignment
            if categories is not None:
                categories = categories.astype(object)
                categories[waiting] = later.categories
        programme[refuses(programme)] = -1
        if categories is not None:
            categories = np.where(programme >= 0, categories, "").astype(str)
        entrants = replace(main, assignment=programme, categories=categories)
        return Admission.judged(entrants, values.true, year.programmes.college, offers)


def _seats_left(year: Year, offers: Matching, refused: Flags) -> Ints:
    """By programme and category. A seat that the rule held back from someone stays empty."""
    counts = count_seats(year.values.believed, offers)
    seats = counts.unwanted + counts.barred
    for number, name in enumerate(year.programmes.categories):
        theirs = refused if offers.categories is None else refused & (offers.categories == name)
        np.add.at(seats[:, number], offers.assignment[theirs], 1)
    return seats


def _later_round(market: Market, students: Ints, seats: Ints) -> Matching:
    """Gale-Shapley on honest lists, whatever the main round's rule and reports."""
    market = reported_market.with_students(market, students).with_quotas(seats.sum(axis=1))
    if reserves := market.reserves:
        reserved = dict(zip(reserves.seats, seats.T[1:], strict=True))
        market = market.with_reserves(replace(reserves, seats=reserved))
    return solve(market, "gale-shapley")
