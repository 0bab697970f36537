"""With tastes, students choose among the open programmes in proportion to their odds.

So on one common clock each programme gains students at the rate of its odds, until it is full or
none are left. That is Gale-Shapley with chance averaged out.
"""

import numpy as np

from simulation.matching.toolkit import Floats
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
    weight = np.exp((log_weight - log_weight.max()).clip(min=-_WIDEST))
    full_at = seats / weight
    order = np.argsort(full_at, kind="stable")
    times = np.append(0, full_at[order])
    rate_after = np.append(np.cumsum(weight[order][::-1])[::-1][1:], 0)
    seated = np.append(0, np.cumsum(seats[order]) + rate_after * times[1:])
    end = np.interp(students, seated, times)
    times, seated = times.clip(max=end), seated.clip(max=students)
    mean_rank = np.empty(len(seats))
    mean_rank[order] = np.cumsum(np.diff(times) * (seated[1:] + seated[:-1]) / 2) / times[1:]
    demand = end / full_at
    return demand, demand.clip(max=1), 1 - mean_rank / students
