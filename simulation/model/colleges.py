"""The colleges that a replicate starts with, and those that will open later."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from simulation.matching.toolkit import Flags, Floats, Ints
from simulation.model.streams import stream
from simulation.scenario import Scenario
from simulation.scenario.colleges import Colleges
from simulation.scenario.events import Event, Opening


@dataclass(frozen=True)
class NewCollege:
    """A college as it starts."""

    name: str
    seats: int
    reputation: float
    quality: float
    region: str | None
    newest: bool
    opens_in: int  # a year, or 0 if it is there from the start


def found_colleges(
    scenario: Scenario, replicate: int, events: Sequence[Event] = ()
) -> tuple[list[NewCollege], Ints]:
    """Every college, and the first ones' order. A lottery orders equal starting reputations."""
    settings, names = scenario.colleges, scenario.colleges.names
    reputation = starting_reputations(settings)
    lottery = stream(scenario.seed, replicate, 0, "starting order").permutation(len(names))
    order = np.lexsort((lottery, -reputation))
    quality = _qualities(scenario, replicate, reputation)
    seats, newest = starting_seats(scenario), _newest(settings, order)
    floor = scenario.reputation.floor
    regions = _regions(scenario, replicate, order)
    columns = (seats, reputation.clip(min=floor), quality, np.array(regions), newest)
    colleges = [
        NewCollege(name, *row, opens_in=0)  # type: ignore[misc]
        for name, *row in zip(names, *(column.tolist() for column in columns), strict=True)
    ]
    colleges += [
        NewCollege(event.college, event.seats, floor, event.quality, event.region, True, event.year)
        for event in events
        if isinstance(event, Opening)
    ]
    return colleges, order


def starting_reputations(settings: Colleges) -> Floats:
    """As given; or else `settings.reputation` laid over the order of cut-offs, or of the rows.

    A college with a blank where others have a value starts level with the last.
    """
    given, cutoff = _column(settings, "reputation"), _column(settings, "cutoff")
    if not np.isnan(given).all():
        return np.nan_to_num(given, nan=float(np.nanmin(given)))
    place = np.linspace(0, 1, len(given))
    if not np.isnan(cutoff).all():
        known = ~np.isnan(cutoff)
        place = np.ones(len(cutoff))
        ranks = mid_ranks(cutoff[known] * (1 if settings.cutoff_is == "rank" else -1))
        place[known] = ranks / max(known.sum() - known.all(), 1)
    return _along(settings.reputation, place)


def starting_seats(scenario: Scenario) -> Ints:
    settings = scenario.colleges
    if settings.listed:
        sizes = _column(settings, "seats")
        total = round(sizes.sum())
    else:
        sizes = _along(settings.size_profile, np.linspace(0, 1, settings.count))
        total = settings.count * settings.seats
    if settings.spare_seats is not None:
        total = max(1, round(scenario.students.count * (1 + settings.spare_seats)))
    return np.diff(np.rint(np.cumsum(sizes) / sizes.sum() * total), prepend=0).astype(np.int64)


def mid_ranks(values: Floats) -> Floats:
    """Ranks from 0, lowest value first; equal values share the mean of theirs."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right") - 1) / 2


def _qualities(scenario: Scenario, replicate: int, reputation: Floats) -> Floats:
    """As given; or else uniform, and tied to starting reputation by a Gaussian copula."""
    settings, count = scenario.quality, len(reputation)
    standing = ndtri((mid_ranks(reputation) + 0.5) / count)
    luck = stream(scenario.seed, replicate, 0, "quality").standard_normal(count)
    score = settings.correlation * standing + np.sqrt(1 - settings.correlation**2) * luck
    given = _column(scenario.colleges, "quality")
    drawn = settings.low + (settings.high - settings.low) * ndtr(score)
    quality = np.where(np.isnan(given), drawn, given)
    names = scenario.colleges.names
    for first, second in scenario.colleges.twins:
        quality[names.index(second)] = quality[names.index(first)]
    return quality


def _regions(scenario: Scenario, replicate: int, order: Ints) -> list[str | None]:
    """As given; or else equal groups, by a blend of the starting order and a lottery."""
    settings, count = scenario.tastes, len(order)
    if not settings.regions:
        return [college.region for college in scenario.colleges.listed] or [None] * count
    place = np.argsort(order) / count
    luck = stream(scenario.seed, replicate, 0, "regions").random(count)
    blend = settings.regional_divide * place + (1 - settings.regional_divide) * luck
    groups = np.argsort(np.argsort(blend)) * settings.regions // count
    return [f"Region {group + 1}" for group in groups.tolist()]


def _newest(settings: Colleges, order: Ints) -> Flags:
    founded = _column(settings, "founded")
    candidates = order[::-1]
    if not np.isnan(founded).all():
        candidates = candidates[~np.isnan(founded[candidates])]
        candidates = candidates[np.argsort(-founded[candidates], kind="stable")]
    return np.isin(np.arange(len(order)), candidates[: round(settings.newest_share * len(order))])


def _column(settings: Colleges, name: str) -> Floats:
    """A field of the listed colleges, with NaN wherever it is not given."""
    cells = [getattr(college, name) for college in settings.listed] or [None] * settings.count
    return np.array(cells, dtype=np.float64)


def _along(knots: list[float], place: Floats) -> Floats:
    return np.interp(place, np.linspace(0, 1, len(knots)), knots)
