"""The agents."""

import mesa
import numpy as np

from simulation.matching.toolkit import Floats
from simulation.model.colleges import NewCollege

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


class College(Player):
    """A college, with a public reputation and a hidden quality.

    `reputation` and `quality` are those of the year last simulated, as its students met them.
    What that year did to them waits in `next_reputation` and `next_quality`.
    """

    def __init__(self, model: mesa.Model, start: NewCollege) -> None:
        super().__init__(model)
        self.name = start.name
        self.region = start.region
        self.newest = start.newest
        self.seats = start.seats
        self.opens_in = start.opens_in
        self.is_open = not start.opens_in
        self.start_reputation = self.reputation = self.next_reputation = start.reputation
        self.quality = self.next_quality = start.quality
        self.rank = 0
        self.enrolled = 0
        self.value = 0.0
        self.intake = self.outcome = float("nan")
        self.starved_years = 0
        self.has_closed = False
        self.seats_cut = 0  # by levers
        self.support = 0.0  # this year's money for it and for its students

    @property
    def fill(self) -> float:
        return self.enrolled / self.seats if self.seats else float("nan")

    def close(self) -> None:
        self.is_open, self.has_closed = False, True

    def begin_year(self) -> None:
        self.reputation, self.quality = self.next_reputation, self.next_quality
        self.support = 0.0

    def enrol(self, students: int, value: float, intake: float, outcome: float) -> None:
        """Take a cohort, with its mean exam percentile and mean outcome."""
        self.enrolled, self.value, self.intake, self.outcome = students, value, intake, outcome
        fill = students / max(self.seats + self.seats_cut, 1)  # a cut is no cure
        starved = fill < self.model.settings.colleges.starved_below
        self.starved_years = self.starved_years + 1 if starved else 0
