"""What the project knows of a rule: its solvers and its traits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from simulation.matching.markets.problem import Matching, Problem

Solver = Callable[[Problem], Matching]

_STORED_TRAITS = (
    *("title", "aim", "proof", "stable", "wasteful", "safe_for_students", "reads_amounts"),
    *("ordinal", "uses_leximin", "knows_seats", "bounded"),
)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A policy's solvers, and all that the rest of the project knows of it.

    The defaults claim nothing in a rule's favour, and allow the audit no shortcut.

    Attributes
    ----------
    title, aim, proof
        For readers: its name, a clause that follows the name to say what it does, and a clause
        that says what `optimal=True` means for it.
    algorithms
        Its solvers by name. "auto" must be among them.
    knows_seats
        "auto" works with programmes and reserves. Otherwise such a market is refused.
    parameters
        Those that it reads of `min_fill`, `floors`, `sizes`, `floor_share`, `max_loss` and
        `work_budget`.
    stable
        Its matching has no blocking pair. An empty seat does not block.
    wasteful
        It may leave empty a seat that a student wants.
    safe_for_students
        No student gains by any lie. With planned sizes, this needs a plan that her report does
        not move. With floors, see `lost_guarantees`.
    extends_seats
        It meets floors by extended seats, whose guarantee against lying a partial release undoes.
    reads_amounts
        It reads the sizes of reported values, and not only their order.
    uses_leximin
        It is, or plans from, a leximin matching, so the scale of values matters.
    bounded
        Its `Matching` has `proven` and `bound`.
    is_leximin
        It returns the leximin optimum itself, so the audit may reason about that optimum.
    serial
        Where colleges share one order of students, they just choose in it, under fixed quotas.
    searches
        A result that is not `optimal` owes something to chance.
    """

    title: str
    aim: str
    proof: str
    algorithms: Mapping[str, Solver]
    knows_seats: bool = False
    parameters: tuple[str, ...] = ()
    stable: bool = False
    wasteful: bool = True
    safe_for_students: bool = False
    extends_seats: bool = False
    reads_amounts: bool = True
    uses_leximin: bool = False
    bounded: bool = False
    is_leximin: bool = False
    serial: bool = False
    searches: bool = False

    @property
    def ordinal(self) -> bool:
        """Whether only the order of values matters, in its plan as well as in its matching."""
        return not (self.reads_amounts or self.uses_leximin)

    def lost_guarantees(self, *, priced: bool, partial_release: bool) -> list[str]:
        """A sentence for each of these settings that lets a student gain by a lie under it."""
        found: list[str] = []
        if priced and "max_loss" in self.parameters:
            found.append(
                f"Under {self.title} with a price, a student can gain by a short list, which "
                "makes it costly to hold her seat back."
            )
        if partial_release and self.extends_seats:
            found.append(
                f"Under {self.title}, a student can gain by a lie when only some categories' "
                "unused seats are released, so no guarantee against lying holds."
            )
        return found

    def among(self, **options: Any) -> dict[str, Any]:
        """Those of these arguments of `solve` that it reads."""
        return {name: value for name, value in options.items() if name in self.parameters}

    def traits(self, *, priced: bool = False, partial_release: bool = False) -> dict[str, Any]:
        """What a run with these settings stores of the rule, for reports. It is ready for JSON."""
        traits = {name: getattr(self, name) for name in _STORED_TRAITS}
        if self.lost_guarantees(priced=priced, partial_release=partial_release):
            traits["safe_for_students"] = False
        return traits | {"parameters": list(self.parameters)}
