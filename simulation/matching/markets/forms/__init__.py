"""The forms in which a market's values can be held. All values here are steps of the grid."""

from typing import Protocol

from simulation.matching.compiled import Ints
from simulation.matching.markets.pairs import Pairs
from simulation.matching.markets.ranked import RankedMarket
from simulation.matching.markets.tastes.scan import Nest
from simulation.matching.markets.ties import TieBreak


class Form(Protocol):
    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of students and of colleges."""

    @property
    def digits(self) -> int:
        """One step of the grid is 10**-digits."""

    @property
    def unplaced_values(self) -> Ints | int:
        """What each student has without a seat."""

    def lookup(self, students: Ints, colleges: Ints) -> tuple[Ints, Ints]:
        """Both sides' values for these pairs. The student's is 0 if the pair is unacceptable."""

    def pairs(self, start: int, stop: int) -> Pairs:
        """The acceptable pairs of the students from `start` up to `stop`."""

    def ranked(self, capacities: Ints, ties: TieBreak) -> RankedMarket | str:
        """The market in rank order, or the reason why it is not ranked."""

    def nest(self, ties: TieBreak) -> Nest | None:
        """The values as factors, if they are, and all colleges share a strict order of students."""
