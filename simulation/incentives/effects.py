"""What a lie does to the liars and to everyone else, judged on true values."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from simulation.incentives.clearing import Round
from simulation.incentives.defences import expected_gain
from simulation.incentives.noise import Noise
from simulation.incentives.outlook import Strategy
from simulation.incentives.reports import Reports
from simulation.incentives.strategies import is_placebo
from simulation.incentives.truth import SIDES, Side, Truth
from simulation.matching import Matching
from simulation.matching.toolkit import Floats, Ints, reported_market

_CONFIRMATIONS = 2  # further searches in which a doubtful gain must come again

_BANDS = 10  # harms are given by tenth of rank


class Baseline:
    """A round of truthful reports, with what everyone gets from it."""

    def __init__(self, round_: Round) -> None:
        self.round, self.truth = round_, round_.truth
        self.values = self._values(round_.matching.assignment)
        self._noise = Noise(round_)

    @cached_property
    def lowest_admitted(self) -> Floats:
        return reported_market.lowest_admitted(self.truth.market, self.round.matching.assignment)

    def truthful(self, side: Side, agents: Ints) -> "Effect":
        return Effect(self, side, agents, self.round.matching, self.values)

    def effect(self, strategy: Strategy, agents: Ints) -> "Effect":
        reports = self.round.reports.playing(strategy, agents)
        matching = self._trial(strategy, reports, agents)
        if np.array_equal(matching.assignment, self.round.matching.assignment):
            return Effect(self, strategy.side, agents, matching, self.values)
        values = self._values(matching.assignment)
        if not (matching.optimal or self.round.matching.optimal):
            for side, (low, high) in self._noise.ranges.items():
                by_chance = (low <= values[side]) & (values[side] <= high)
                values[side] = np.where(by_chance, self.values[side], values[side])
            if self.truth.computed:
                self._confirm(strategy, reports, agents, values[strategy.side])
        return Effect(self, strategy.side, agents, matching, values)

    def _trial(
        self, strategy: Strategy, reports: Reports, agents: Ints, again: int = 0
    ) -> Matching:
        noisy = self.round.house.searches and not self.round.matching.optimal
        if noisy and is_placebo(strategy):
            return self._noise.placebo(int(agents[0]) + again)
        return self.round.instead(replace(reports, blur=again))

    def _confirm(self, strategy: Strategy, reports: Reports, agents: Ints, values: Floats) -> None:
        """Values move in jumps that the reruns may have missed, so a gain must come again."""
        side = strategy.side
        truthful, high = self.values[side][agents], self._noise.ranges[side][1][agents]
        for again in range(1, _CONFIRMATIONS + 1):
            gains = values[agents] - truthful
            if not (doubtful := (gains > 0) & (gains <= self._noise.beyond_doubt(side))).any():
                return
            matching = self._trial(strategy, reports, agents, again)
            failed = doubtful & (self._values(matching.assignment)[side][agents] <= high)
            values[agents[failed]] = truthful[failed]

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
        unit, rise = ("places", self._places) if self.side == "student" else ("seats", self._seats)
        row |= {"places": np.nan, "seats": np.nan}
        row[unit] = (rise() * moved).mean() if moved.any() else 0.0
        for side in SIDES:
            changes = np.empty(0) if self.values is self.before.values else self.changes(side)
            losses = -changes[changes < 0]
            row |= {f"{side}s_harmed": len(losses), f"{side}_loss": losses.sum()}
        return row

    def _places(self) -> Ints:
        """How far each liar rose on her true list. Being unplaced is the place after its end."""
        truth, agents = self.before.truth, self.agents
        values = np.column_stack((truth.rows("student", agents), np.zeros(len(agents))))
        held = (truth.entries(agents, assignment[agents]) for assignment in self._assignments())
        old, new = ((values > values[np.arange(len(agents)), x, None]).sum(axis=1) for x in held)
        return old - new

    def _seats(self) -> Ints:
        truth = self.before.truth
        old, new = (truth.totals(truth.enrolled(x)) for x in self._assignments())
        return (new - old)[self.agents]

    def _assignments(self) -> tuple[Ints, Ints]:
        return self.before.round.matching.assignment, self.matching.assignment


class Harm:
    """The others' changes in value by band of rank, summed over one side's profitable lies."""

    def __init__(self, truth: Truth, side: Side) -> None:
        self._side = side
        self._band = {
            victim: (rank - 1) * min(_BANDS, len(rank)) // len(rank)
            for victim, rank in truth.ranks.items()
        }
        self._totals = {victim: np.zeros((2, _BANDS)) for victim in SIDES}

    def add(self, effect: Effect) -> None:
        for victim, totals in self._totals.items():
            changes = effect.changes(victim)
            others = ~np.isnan(changes)
            totals[0] += np.bincount(self._band[victim][others], changes[others], _BANDS)
            totals[1] += np.bincount(self._band[victim][others], minlength=_BANDS)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"side": self._side, "victim": victim, "band": band, "value_change": total / count}
            for victim, totals in self._totals.items()
            for band, (total, count) in enumerate(totals.T, start=1)
            if count
        ]
