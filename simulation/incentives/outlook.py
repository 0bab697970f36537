"""What a strategy is: a function from what some agents know to what they hand in."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.incentives.truth import SIDES, Side, Truth
from simulation.matching.toolkit import Floats, Ints


class Outlook:
    """What the agents who play one strategy know. Every array has a row for each of them.

    Examples
    --------
    >>> def first_choice_only(outlook):
    ...     values = outlook.values.copy()
    ...     values[values < values.max(axis=1, keepdims=True)] = float("nan")
    ...     return Report(values=values)
    >>> bold = Strategy("bold", "student", first_choice_only)
    >>> found = audit(market, student_strategies=[bold], college_strategies=[])
    >>> found.incentives.query("strategy == 'bold'")["gain"].tolist()
    [0.0, 1.0, 1.0]
    """

    def __init__(self, truth: Truth, side: Side, agents: Ints, announced: Ints) -> None:
        self._truth, self._side, self._agents, self._announced = truth, side, agents, announced

    @cached_property
    def values(self) -> Floats:
        """Their true values for the other side, with NaN where unacceptable."""
        return self._truth.values(self._side, self._agents)

    @cached_property
    def _rows(self) -> Floats:
        """`values` without the programmes that are off a short list, which need no table."""
        return self._truth.rows(self._side, self._agents)

    @property
    def _reach_entry(self) -> Ints:
        return self._truth.entries(self._agents, self.reach)

    @property
    def rank(self) -> Ints:
        """Their ranks on their own side, from 1."""
        return self._truth.ranks[self._side][self._agents]

    @property
    def seats(self) -> Ints:
        """For colleges, their true seats, over all their programmes."""
        return self._truth.seats[self._agents]

    @property
    def reach(self) -> Ints:
        """For students, the college that Gale-Shapley gives them at the announced seats, or -1."""
        return self._truth.usual(self._announced)[self._agents]


@dataclass(frozen=True, eq=False)
class Report:
    """What those agents hand in. Whatever is left out is reported truly.

    Attributes
    ----------
    scale
        Multiplies their values: one number, or one for each of them.
    values
        Replaces `Outlook.values`. A student leaves a college off her list with NaN. A college
        must keep its order of the students, since exam rank cannot be misreported.
    seats
        For colleges, the seats that they claim. One that claims more than it has keeps only the
        best of its students whom it can hold, and turns the others away.
    programmes
        For colleges, "split" offers each programme as two halves, and "merge" offers all seats
        under the most wanted one. Where there are no programmes, the halves count as two colleges.
    hide_group
        For students, whether they claim no reserved seat.

    Examples
    --------
    >>> one_seat = Strategy("one seat", "college", lambda outlook: Report(seats=1))
    >>> found = audit(market, student_strategies=[], college_strategies=[one_seat])
    >>> found.incentives.query("strategy == 'one seat'")["gain"].tolist()
    [0.0, -2.0]
    """

    scale: ArrayLike = 1.0
    values: ArrayLike | None = None
    seats: ArrayLike | None = None
    programmes: Literal["split", "merge"] | None = None
    hide_group: bool = False


@dataclass(frozen=True)
class Strategy:
    """A named way for students or colleges to misreport.

    Attributes
    ----------
    name
        What the tables call it.
    side
        "student" or "college".
    report
        A function from what the liars know, an `Outlook`, to the `Report` that they hand in.

    Examples
    --------
    >>> modest = Strategy("modest", "college", lambda outlook: Report(scale=0.1))
    >>> found = audit(market, student_strategies=[], college_strategies=[modest])
    >>> found.incentives.query("strategy == 'modest'")["gain"].tolist()
    [2.0, 0.0]
    """

    name: str
    side: Side
    report: Callable[[Outlook], Report]

    def __post_init__(self) -> None:
        if self.side not in SIDES:
            raise InputError(
                f"the strategy {self.name!r} needs the side student or college, not {self.side!r}"
            )
