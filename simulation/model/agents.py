"""The college agent."""

from collections import deque

import mesa

from simulation.model.conduct.players import Player
from simulation.model.founding import Charter
from simulation.scenario import Scenario


class College(Player):
    """A college, with a public reputation and a hidden quality.

    `reputation` and `quality` are those of the year last simulated, as its students met them.
    What that year did to them waits in `next_reputation` and `next_quality`.
    """

    def __init__(self, model: mesa.Model, charter: Charter, settings: Scenario) -> None:
        super().__init__(model)
        self.settings = settings
        self.name = charter.name
        self.region = charter.region
        self.newest = charter.newest
        self.seats = charter.seats
        self.is_open = charter.open_at_start
        self.start_reputation = self.reputation = self.next_reputation = charter.reputation
        self.quality = self.next_quality = charter.quality
        self.rank = 0
        self.enrolled = 0
        self.value = 0.0
        self.intake = self.outcome = float("nan")
        self.starved_years = 0
        self.has_closed = False
        self._studying: deque[float | None] = deque()
        self._last_known: dict[str, float] = {}

    @property
    def fill(self) -> float:
        return self.enrolled / self.seats if self.seats else float("nan")

    def begin_year(self) -> None:
        self.reputation, self.quality = self.next_reputation, self.next_quality
        if self.is_open and 0 < self.settings.colleges.close_after <= self.starved_years:
            self.is_open, self.has_closed = False, True

    def enrol(self, students: int, value: float, intake: float, outcome: float) -> None:
        """Take a cohort, with its mean exam percentile and mean outcome, and grow or decay."""
        self.enrolled, self.value, self.intake, self.outcome = students, value, intake, outcome
        fill = students / max(self.seats, 1)
        starved = fill < self.settings.colleges.starved_below
        self.starved_years = self.starved_years + 1 if starved else 0
        pace = self.settings.quality
        gain, loss = pace.growth * fill * (1 - self.quality), pace.decay * (1 - fill) * self.quality
        self.next_quality = self.quality + gain - loss

    def publish(self) -> tuple[float, float]:
        """This year's public record: the outcome of the cohort that graduates, and the intake.

        Until its first cohort graduates, a college's reputation stands in for its outcome.
        """
        self._studying.append(self.outcome if self.enrolled else None)
        outcome = self.reputation
        if len(self._studying) > self.settings.reputation.lag:
            outcome = self._record("outcome", self._studying.popleft())
        return outcome, self._record("intake", self.intake if self.enrolled else None)

    def _record(self, measure: str, value: float | None) -> float:
        if value is not None:
            self._last_known[measure] = value
        elif self.settings.reputation.empty_record == "zero":
            return 0.0
        return self._last_known.setdefault(measure, self.reputation)
