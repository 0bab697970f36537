"""The state of one admission year, which the phases fill in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simulation.matching import Reserves
from simulation.matching.toolkit import Flags, Floats, Ints
from simulation.model.admission import Admission
from simulation.model.cohort import Cohort, Exam
from simulation.model.ledger import Ledger
from simulation.model.lists import Lists
from simulation.model.offer import Offer
from simulation.model.streams import stream
from simulation.model.values import Appeal, Values
from simulation.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Standing:
    """The colleges founded so far, as columns in order of founding. A closed one has no seats."""

    seats: Ints
    reputation: Floats
    quality: Floats
    region: tuple[str | None, ...]
    is_open: Flags
    order: Ints  # indices by falling reputation; equal reputations keep last year's order
    name: tuple[str, ...]


@dataclass(eq=False, repr=False)
class Year:
    """What is known of the year so far. Each part appears in the phase that first needs it.

    Attributes
    ----------
    students
        How many sit the exam. A module may change it while it offers seats.
    colleges, programmes
        The colleges and their programmes, as columns. The market has a column per programme.
    exam, cohort
        The candidates with their scores, and then the same students in rank order.
    appeal, reserves
        What the year's markets will be made from.
    values
        The `true`, the `believed` and the `reported` market.
    admission, alternatives
        This world's matching, and by name what the other worlds' rules make of the same reports.
        They are read-only. To change who goes where, change `values.reported` or give a policy.
    filled
        How many students each programme has.
    outcomes
        How each student fares afterwards.
    measures
        Further columns for this year's row of the `years` table.
    scenario, replicate, number
        The scenario, the replicate from 0, and the year's number from 1.

    Examples
    --------
    >>> def by_quality(year):
    ...     merit, colleges = year.cohort.merit, year.colleges
    ...     factors = (merit, colleges.quality), (merit, 1 / colleges.seats)
    ...     return Market.from_factors(*factors, colleges.seats)
    >>> AdmissionsModel(small, mechanisms=Mechanisms(values=by_quality)).step()
    """

    scenario: Scenario
    replicate: int
    number: int
    _ledger: Ledger
    students: int = field(init=False)
    colleges: Standing = field(init=False, metadata={"phase": "sit_exam"})
    programmes: Offer = field(init=False, metadata={"phase": "sit_exam"})
    exam: Exam = field(init=False, metadata={"phase": "sit_exam"})
    cohort: Cohort = field(init=False, metadata={"phase": "form_beliefs"})
    appeal: Appeal = field(init=False, metadata={"phase": "form_beliefs"})
    reserves: Reserves | None = None
    values: Values = field(init=False, metadata={"phase": "report"})
    admission: Admission = field(init=False, metadata={"phase": "match"})
    alternatives: Mapping[str, Admission] = field(init=False, metadata={"phase": "match"})
    filled: Ints = field(init=False, metadata={"phase": "match"})
    outcomes: Floats = field(init=False, metadata={"phase": "study"})
    measures: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.students = self.scenario.students.in_year(self.number)

    @property
    def lists(self) -> Lists:
        """The students' short lists, in a scenario that has them.

        Student i lists `programme[start[i] : start[i + 1]]`, best first.
        """
        return self.values.lists

    def random(self, purpose: str) -> np.random.Generator:
        """Return this year's random generator for a purpose. It is the same in every world.

        Parameters
        ----------
        purpose
            Any name. Draws for one purpose move no others.

        Examples
        --------
        >>> class Luck(Module):
        ...     name = "luck"
        ...     def record(self, year):
        ...         year.measures["luck"] = year.random("luck").random()
        >>> found = run(small, settings={"years": 1}, mechanisms=Mechanisms(modules=[Luck]))
        >>> found["years"].groupby("replicate")["luck"].nunique().tolist()
        [1, 1]
        """
        return stream(self.scenario.seed, self.replicate, self.number, purpose)

    def add_rows(self, table: str, columns: Mapping[str, Any]) -> None:
        """Add rows to a result table.

        Parameters
        ----------
        table
            The table's name.
        columns
            The rows, as columns by name. A single value fills its whole column.

        Examples
        --------
        >>> class Roll(Module):
        ...     name = "roll"
        ...     def record(self, year):
        ...         year.add_rows("roll", {"college": year.colleges.name, "open": True})
        >>> model = AdmissionsModel(small, mechanisms=Mechanisms(modules=[Roll]), years=2)
        >>> len(model.run()["roll"])
        8
        """
        self._ledger.add(table, self.number, columns)

    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: Any) -> None:
            if name in ("admission", "alternatives", "filled") and name in vars(self):
                raise AttributeError(
                    f"year.{name} is read-only. To change who goes where, replace "
                    "year.values.reported in the phase report, or give a policy of your own"
                )
            super().__setattr__(name, value)

        def __getattr__(self, name: str) -> Any:
            if part := self.__dataclass_fields__.get(name):
                phase = part.metadata.get("phase")
                raise AttributeError(f"year.{name} is not known before the phase {phase}")
            raise AttributeError(f"a Year has no attribute {name!r}")
