"""What a lie does to the liars and to everyone else, judged on true values."""

from dataclasses import dataclass

import numpy as np

from simulation.incentives.clearing import Round
from simulation.incentives.strategies import Strategy
from simulation.incentives.truth import SIDES, Side
from simulation.matching import Matching
from simulation.matching.compiled import Floats, Ints


class Baseline:
    """A round of truthful reports, with what everyone gets from it."""

    def __init__(self, round_: Round) -> None:
        self.round, self.truth = round_, round_.truth
        self.values = self._values(round_.matching)

    def effect(self, strategy: Strategy, agents: Ints) -> "Effect":
        matching = self.round.instead(self.round.reports.playing(strategy, agents))
        unchanged = np.array_equal(matching.assignment, self.round.matching.assignment)
        values = self.values if unchanged else self._values(matching)
        return Effect(self, strategy.side, agents, matching, values)

    def _values(self, matching: Matching) -> dict[Side, Floats]:
        return dict(zip(SIDES, self.truth.market.values(matching.assignment), strict=True))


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
        return self.before.round.house.defences.expected(lying, truthful)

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
        if self.side == "student":
            row |= {"places": self._places().mean(), "seats": np.nan}
        else:
            row |= {"places": np.nan, "seats": self._seats().mean()}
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
