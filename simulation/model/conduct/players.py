"""Agents who choose what to report."""

import mesa
import numpy as np

from simulation.matching.toolkit import Floats

TRUTHFUL = 0


class Player(mesa.Agent):
    """An agent with a `strategy`: 0 for the truth, and from 1 up the lies on its side's menu."""

    def __init__(self, model: mesa.Model, strategy: int = TRUTHFUL) -> None:
        super().__init__(model)
        self.strategy = strategy

    def reconsider(self, prospects: Floats) -> None:
        """Take the strategy with the best prospect; NaN is one that the agent knows nothing of.

        Habit wins a tie, and after it the earlier strategy.
        """
        known = np.nan_to_num(prospects, nan=-np.inf)
        if known.max() > known[self.strategy]:
            self.strategy = int(known.argmax())


class StrategicStudent(Player):
    """A student who is willing to lie. She knows her place on the rank list, counted from 0."""

    def __init__(self, model: mesa.Model, place: int, strategy: int) -> None:
        super().__init__(model, strategy)
        self.place = place
