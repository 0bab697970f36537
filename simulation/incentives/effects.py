"""What a lie does to the liars and to everyone else, judged on true values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulation.incentives.clearing import Round
from simulation.incentives.defences import expected_gain
from simulation.incentives.reports import Reports
from simulation.incentives.strategies import Strategy
from simulation.incentives.truth import SIDES, Side
from simulation.matching import Matching
from simulation.matching.toolkit import Floats, Ints

_RERUNS = 20


class Baseline:
    """A round of truthful reports, with what everyone gets from it."""

    def __init__(self, round_: Round) -> None:
        self.round, self.truth = round_, round_.truth
        self.values = self._values(round_.matching.assignment)

    def effect(self, strategy: Strategy, agents: Ints) -> "Effect":
        matching = self.round.instead(self.round.reports.playing(strategy, agents))
        unchanged = np.array_equal(matching.assignment, self.round.matching.assignment)
        values = self.values if unchanged else self._values(matching.assignment)
        if not (unchanged or matching.optimal or self.round.matching.optimal):
            for side, (low, high) in self._noise.items():
                by_chance = (low <= values[side]) & (values[side] <= high)
                values[side] = np.where(by_chance, self.values[side], values[side])
        return Effect(self, strategy.side, agents, matching, values)

    @cached_property
    def _noise(self) -> dict[Side, tuple[Floats, Floats]]:
        """The values that a search might give each agent although nobody lies.

        The same market is searched again with its students shuffled. The range of each agent's
        values is then doubled, since an audit gives chance many tries.
        """
        random, seen = np.random.default_rng(0), [self.values]
        for _ in range(_RERUNS):
            order = random.permutation(self.truth.market.n_students)
            matching = self.round.house.match(Reports.truthful(self.truth.with_cohort(order)))
            seen.append(self._values(matching.assignment[np.argsort(order)]))
        noise = {}
        for side in SIDES:
            low, high = np.quantile([values[side] for values in seen], [0, 1], axis=0)
            noise[side] = low - (high - low) / 2, high + (high - low) / 2
        return noise

    def _values(self, assignment: Ints) -> dict[Side, Floats]:
        return dict(zip(SIDES, self.truth.market.values(assignment), strict=True))


@dataclass(frozen=True, eq=False)
class Effect:
    """All but `gains` describe the case that no audit catches the lie."""

    before: Baseline
    side: Side
    agents: Ints
    matching: Matching
    values: dict[Side, Floats]

    @property
    def gains(self) -> Floats:
        """Each liar's expected gain in value, net of any audit and its penalty."""
        lying, truthful = (x.values[self.side][self.agents] for x in (self, self.before))
        return expected_gain(self.before.round.house.defences, lying, truthful)

    def changes(self, side: Side) -> Floats:
        """The change in value of each agent of a side, with NaN for the liars."""
        changes = self.values[side] - self.before.values[side]
        if side == self.side:
            changes[self.agents] = np.nan
        return changes

    def columns(self) -> dict[str, float]:
        """The liars' mean gains and the others' losses, as the audit's tables name them."""
        truthful = self.before.values[self.side][self.agents]
        row = {"truthful_value": truthful.mean(), "gain": self.gains.mean()}
        moved = self.values[self.side][self.agents] != truthful  # false too for a search's noise
        if self.side == "student":
            row |= {"places": (self._places() * moved).mean(), "seats": np.nan}
        else:
            row |= {"places": np.nan, "seats": (self._seats() * moved).mean()}
        for side in SIDES:
            changes = self.changes(side)
            losses = -changes[changes < 0]
            row |= {f"{side}s_harmed": len(losses), f"{side}_loss": losses.sum()}
        return row

    def _places(self) -> Ints:
        """How far each liar rose on her true list. Being unplaced is the place after its end."""
        values = self.before.truth.values("student", self.agents)
        values = np.column_stack((values, np.zeros(len(values))))
        old, new = (
            (values > values[np.arange(len(values)), assignment[self.agents], None]).sum(axis=1)
            for assignment in self._assignments()
        )
        return old - new

    def _seats(self) -> Ints:
        slots = self.before.truth.market.n_colleges + 1
        old, new = (np.bincount(x + 1, minlength=slots)[1:] for x in self._assignments())
        return (new - old)[self.agents]

    def _assignments(self) -> tuple[Ints, Ints]:
        return self.before.round.matching.assignment, self.matching.assignment
