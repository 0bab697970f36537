"""With tastes, students choose among the open programmes in proportion to their odds.

So on one common clock each programme gains students at the rate of its odds, until it is full or
none are left. That is Gale-Shapley with chance averaged out.
"""

import numpy as np

from simulation.matching.toolkit import Floats, Ints
from simulation.model.year import Year

_WIDEST = 300.0  # log odds further apart than this would overflow, and change nothing


def log_odds(year: Year) -> Floats:
    """Of each programme, from what has been put into `year.appeal` so far."""
    offer, appeal, scenario = year.programmes, year.appeal, year.scenario
    standing = year.colleges.reputation[offer.college] + offer.appeal
    worth = standing.clip(min=scenario.reputation.floor) * appeal.true * appeal.believed
    return np.log((worth * appeal.breadth).clip(min=1e-300)) / scenario.tastes.spread


def admit(log_weight: Floats, seats: Floats, students: float) -> tuple[Floats, Floats, Floats]:
    """Each programme's demand per seat, fill, and mean exam percentile of its intake."""
    weight = _weights(log_weight)
    full_at = seats / weight
    order, times, seated = _clock(weight, seats)
    end = np.interp(students, seated, times)
    times, seated = times.clip(max=end), seated.clip(max=students)
    mean_rank = np.empty(len(seats))
    mean_rank[order] = np.cumsum(np.diff(times) * (seated[1:] + seated[:-1]) / 2) / times[1:]
    demand = end / full_at
    return demand, demand.clip(max=1), 1 - mean_rank / students


def within_reach(
    log_weight: Floats, seats: Floats, applicants: np.ndarray, lengths: Floats, aim: float
) -> Floats:
    """For each band of the rank list, the share of each programme's odds that draws its students.

    A band has so many applicants, with lists of that mean length. A programme keeps all its odds
    until the clock has run `aim` times as long as it took to fill. From then on, the further out of
    reach it is, the less it draws. So choices among open programmes are unchanged.
    """
    weight = _weights(log_weight)
    _, times, seated = _clock(weight, seats)
    shares, taken = np.ones((len(applicants), len(seats))), 0.0
    for band, (count, length) in enumerate(zip(applicants, lengths, strict=True)):
        if now := np.interp(taken, seated, times):
            shares[band] = np.where(seats > 0, aim * seats / (weight * now), 1).clip(max=1) ** 2
        drawing = weight * shares[band] * (seats > 0)
        is_open = drawing[seats > weight * now].sum() / (drawing.sum() or 1)
        taken += count * is_open / (is_open + (1 - is_open) / max(length, 1))
    return shares


def _weights(log_weight: Floats) -> Floats:
    return np.exp((log_weight - log_weight.max()).clip(min=-_WIDEST))


def _clock(weight: Floats, seats: Floats) -> tuple[Ints, Floats, Floats]:
    """The order in which programmes fill, and the time and the students seated as each does."""
    full_at = seats / weight
    order = np.argsort(full_at, kind="stable")
    times = np.append(0, full_at[order])
    rate_after = np.append(np.cumsum(weight[order][::-1])[::-1][1:], 0)
    return order, times, np.append(0, np.cumsum(seats[order]) + rate_after * times[1:])
