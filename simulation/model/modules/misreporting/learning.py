"""What agents can learn from last year: a prospect for each of their strategies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulation.incentives.clearing import ClearingHouse, Round
from simulation.incentives.defences import expected_gain
from simulation.incentives.outlook import Strategy
from simulation.incentives.reports import Reports
from simulation.incentives.truth import Side
from simulation.matching.toolkit import Floats, Ints


@dataclass(frozen=True, eq=False)
class LastYear:
    """A finished admission. Arrays have an entry for every student or college."""

    house: ClearingHouse
    reports: Reports
    strategies: dict[Side, Ints]
    payoffs: dict[Side, Floats]  # true value net of any penalty and of the cost of lying

    @cached_property
    def round(self) -> Round:
        return Round(self.house, self.reports)


def peers_results(last: LastYear, side: Side, agents: Ints, choices: int, peers: int) -> Floats:
    """Per agent and strategy, the mean payoff of those near in rank who played it, or NaN.

    Payoffs count as a share of each one's ideal, so that merit and size do not mislead.
    """
    truth = last.reports.truth
    order = truth.orders[side]
    ideal = truth.ideal(side, truth.seats)[order]
    played = (last.strategies[side][order, None] == np.arange(choices)) & (ideal > 0)[:, None]
    shares = last.payoffs[side][order] / np.where(ideal > 0, ideal, 1)
    place = truth.ranks[side][agents] - 1
    first, stop = (place - peers).clip(min=0), (place + peers + 1).clip(max=len(order))
    totals, counts = (
        (running := np.pad(part.cumsum(axis=0), ((1, 0), (0, 0))))[stop] - running[first]
        for part in (played * shares[:, None], played)
    )
    return np.round(totals / np.where(counts > 0, counts, np.nan), 9)  # float noise is no lead


def replayed_gains(
    last: LastYear, side: Side, agent: int, lies: list[Strategy], cost: float
) -> Floats:
    """What the truth and each lie would have gained the agent, with all else as it was."""
    alone, market = np.array([agent]), last.reports.truth.market
    options = [last.reports.honest(side, alone), *(last.reports.playing(x, alone) for x in lies)]
    values = np.array(
        [
            market.values(last.round.instead(reports).assignment)[side == "college"][agent]
            for reports in options
        ]
    )
    return np.append(
        0, expected_gain(last.house.defences, values[1:], values[:1]) - cost * values[1:]
    )
