"""Short lists: who applies, of what kind she is and how much she lists, and what she gets."""

from functools import cached_property

import numpy as np
from scipy.special import gammaincinv, softmax

from simulation.matching.toolkit import Floats, Ints, count_seats, enrolment
from simulation.model.lists import Applicants, Trait
from simulation.model.module import Module
from simulation.model.odds import log_odds, within_reach
from simulation.model.streams import stream
from simulation.model.year import Year
from simulation.scenario.lists import LONGEST, Kind, ListSettings
from simulation.scenario.schema import all_groups

_CHOICES = 20  # rows of the `choices_received` table; the last counts all later choices too
_BANDS = 20  # of the rank list, within which students aim alike
_PRIOR_COUNT = 0.5  # Jeffreys's, so that a programme which a kind never listed has some error


def by_rank(knots: list[float] | Floats, count: int) -> Floats:
    """A value for each of so many students, from values at even steps down the rank list."""
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(knots)), knots)


class StudentLists(Module):
    settings: ListSettings
    _errors: tuple[Floats, Floats] | None = None  # of the kinds' shares, and of their pulls
    _aims: Floats | None = None

    def form_beliefs(self, year: Year) -> None:
        settings, offer, count = self.settings, year.programmes, len(year.cohort)
        applies, sorts, stops = year.random("lists").random((3, count))
        length, listing = self._length_and_listing()
        share_errors, pulls = self._pulls(year, length)
        kind = self._kind_of(sorts, share_errors)
        wanted = self._lengths(kind, stops, length) * (applies < by_rank(listing, count))
        traits = [(kind, np.exp(year.scenario.tastes.spread * pulls))]
        if settings.aim:
            traits.append(self._reach(year, wanted, settings.aim))
        first_colleges = len(year.scenario.colleges.names)
        founded = int((offer.founding & (offer.college < first_colleges)).sum())
        lengths = wanted.clip(max=settings.limit or LONGEST)
        year.appeal.applicants = Applicants(wanted, lengths, traits, founded)

    def record(self, year: Year) -> None:
        lists, admission, offer = year.lists, year.admission, year.programmes
        offered = admission.matching.assignment
        choice = lists.choice(offered)
        taken = choice
        if admission is not admission.offers:
            taken = (year.values.widened or year.values).lists.choice(admission.programme)
        applicants = np.count_nonzero(lists.lengths)
        year.measures |= {
            "applicants": applicants,
            "offers": int((offered >= 0).sum()),
            "refused": int(((offered >= 0) & (admission.programme < 0)).sum()),
            "later_entrants": int(((offered < 0) & (admission.programme >= 0)).sum()),
            "first_choice": int((taken == 1).sum()),
            "top_three": int(((taken >= 1) & (taken <= 3)).sum()),
            "leavers": int(((lists.lengths > 0) & (admission.programme < 0)).sum()),
            "lower_choice": _at_a_lower_choice(year),
            "wanted_seats": _wanted_seats(year, choice),
        }
        counted = {"lists": lists.lengths, "offers": choice, "entrants": taken}
        year.add_rows(
            "choices_received",
            {"choice": np.arange(_CHOICES) + 1}
            | {name: enrolment(x.clip(max=_CHOICES) - 1, _CHOICES) for name, x in counted.items()},
        )
        counted = {"listed": lists.programme, "first_choices": lists.first_choices}
        counted["offers"] = offered
        is_open = year.colleges.is_open
        year.add_rows(
            "applications",
            {"college": np.array(year.colleges.name, dtype=object)[is_open]}
            | {k: offer.by_college(enrolment(x, len(offer)))[is_open] for k, x in counted.items()},
        )

    @cached_property
    def _kinds(self) -> list[Kind]:
        return self.settings.kinds or [Kind(name="all")]

    def _length_and_listing(self) -> tuple[float, list[float]]:
        """As given, or from the fits on either side of `leave`."""
        settings, fits = self.settings, self.settings.fits
        if not fits:
            return settings.length, settings.listing
        rows = np.array([[1 / fit.length, *fit.listing] for fit in fits])
        leaves = [fit.leave for fit in fits]
        stop, *listing = (float(np.interp(settings.leave, leaves, column)) for column in rows.T)
        return 1 / stop, listing

    def _kind_of(self, lots: Floats, errors: Floats) -> Ints:
        shares = [np.array(x.share) * error for x, error in zip(self._kinds, errors, strict=True)]
        left = lots * sum(by_rank(share, len(lots)) for share in shares)
        kind = np.zeros(len(lots), dtype=np.int64)
        for share in shares[:-1]:
            left -= by_rank(share, len(lots))
            kind += left >= 0
        return kind

    def _lengths(self, kind: Ints, lots: Floats, length: float) -> Ints:
        """From one lot each, so that a greater mean shortens nobody's list."""
        mean = (length * by_rank(self.settings.length_by_rank, len(lots))).clip(min=1 + 1e-12)
        lengths = 1 + (np.log1p(-lots) / np.log1p(-1 / mean)).astype(np.int64)
        for number, own in enumerate(self._kinds):
            if shares := own.lengths or self.settings.lengths:
                ends, members = np.cumsum(shares) / np.sum(shares), kind == number
                lengths[members] = 1 + np.searchsorted(ends[:-1], lots[members], side="right")
        return lengths.clip(max=LONGEST)

    def _reach(self, year: Year, lengths: Ints, aim: float) -> Trait:
        """Students aim alike if they share a band of the rank list and a category.

        Their aim is set in the first year. If it followed a cut, those who never had a hope of the
        lost seats would list others instead and fill them, and nobody would seem to leave.
        """
        cohort, offer, groups = year.cohort, year.programmes, all_groups(year.scenario)
        own = [groups[name].category if name in groups else None for name in cohort.groups]
        names = offer.categories
        category = np.array([names.index(name) if name in names else 0 for name in own])
        row = category[cohort.group] * _BANDS + np.arange(len(cohort)) * _BANDS // len(cohort)
        if self._aims is None:
            self._aims = _log_reach(year, row, lengths, aim)
        return row, np.exp(year.scenario.tastes.spread * _by_serial(self._aims, offer.serial))

    def _pulls(self, year: Year, length: float) -> tuple[Floats, Floats]:
        """What this replicate's error does to each kind's share, and the kinds' pulls with it."""
        offer, (colleges, programmes) = year.programmes, self._given_pulls
        pulls = colleges[:, offer.college] + _by_serial(programmes, offer.serial)
        if not self.settings.sample:
            return np.ones(len(pulls)), pulls
        if self._errors is None:
            self._errors = self._draw_errors(softmax(log_odds(year) + pulls, axis=1), length)
        return self._errors[0], pulls + _by_serial(self._errors[1], offer.serial)

    @cached_property
    def _given_pulls(self) -> tuple[Floats, Floats]:
        """A row for each kind: by college, and by the serial of a listed programme."""
        model, count = self.model, len(self._kinds)
        luck = stream(model.settings.seed, model.replicate, 0, "kinds' pulls")
        colleges = self.settings.kind_spread * luck.standard_normal((len(model.colleges), count))
        programmes: list[list[float]] = []
        for index, college in enumerate(model.settings.colleges.listed):
            if college.kind_pull or any(own.kind_pull for own in college.programmes):
                colleges[index] = college.kind_pull or 0
            given = [own.kind_pull for own in college.programmes] or [[]]
            programmes += [pull or [0] * count for pull in given]
        return colleges.T, np.array(programmes).reshape(-1, count).T

    def _draw_errors(self, first_choices: Floats, length: float) -> tuple[Floats, Floats]:
        """A share or a weight that rests on a count of k varies as a gamma draw of shape k."""
        settings, model = self.settings, self.model
        random = stream(model.settings.seed, model.replicate, 0, "error of the kinds")
        shares = np.array([np.mean(kind.share) for kind in self._kinds])
        members = settings.sample * shares / shares.sum()
        given = (kind.lengths or settings.lengths for kind in self._kinds)
        means = [np.average(np.arange(len(x)) + 1, weights=x) if x else length for x in given]
        listed = members[:, None] * (np.array(means)[:, None] * first_choices).clip(max=1)

        def error(counts: Floats) -> Floats:
            shape = counts + _PRIOR_COUNT
            return (gammaincinv(shape, random.random(shape.shape)) / shape).clip(min=1e-9)

        return error(members), np.log(error(listed.T)).T


def _at_a_lower_choice(year: Year) -> float:
    """Those who enrol, but at something worse than the rival rule gives them on the same lists."""
    own, rival = year.admission, next(iter(year.alternatives.values()), None)
    if rival is None:
        return float("nan")
    return float(((own.college >= 0) & (own.student_values < rival.student_values)).sum())


def _wanted_seats(year: Year, choice: Ints) -> int:
    """The main round's empty seats for which there is a student who would rather be there."""
    lists, offer, offers = year.lists, year.programmes, year.admission.offers
    empty = offer.seats - offers.filled
    if year.reserves:
        empty = count_seats(year.values.believed, offers.matching).held_back.sum(axis=1)
    better = lists.cut_to(np.where(choice > 0, choice - 1, lists.lengths)).programme
    return int(np.minimum(empty, enrolment(better, len(offer))).sum())


def _log_reach(year: Year, row: Ints, lengths: Ints, aim: float) -> Floats:
    """By row and programme, as if each had the seats that it began with, whatever a lever does.

    A category can expect its own seats, and its applicants' share of the open ones.
    """
    offer, tastes = year.programmes, year.scenario.tastes
    resize = tastes.size_weight if tastes.resize_weight is None else tastes.resize_weight
    sizes = offer.first_seats.sum(axis=1).clip(min=1) / offer.seats.clip(min=1)
    odds = log_odds(year) + resize * np.log(sizes)
    applicants, choices = (
        np.bincount(row, counted, len(offer.categories) * _BANDS).reshape(-1, _BANDS)
        for counted in (lengths > 0, lengths)
    )
    shares = []
    for number, counts in enumerate(applicants):
        seats = offer.first_seats[:, 0] * counts.sum() / max(applicants.sum(), 1)
        if number:
            seats += offer.first_seats[:, number]
        shares.append(within_reach(odds, seats, counts, choices[number] / counts.clip(min=1), aim))
    return np.log(np.vstack(shares).clip(min=1e-100))


def _by_serial(known: Floats, serial: Ints) -> Floats:
    """Those columns, with 0 for a programme that opened later."""
    return np.pad(known, ((0, 0), (0, 1)))[:, serial.clip(max=known.shape[1])]
