"""What a user can say about the meaning of her market's files."""

from collections.abc import Sequence
from dataclasses import dataclass

from simulation.errors import InputError
from simulation.files.tables.labels import header_key, shape
from simulation.matching.toolkit import CONVERSIONS, OPEN


@dataclass(frozen=True)
class Meaning:
    """The flags of the same names. `ranks` is None where neither --ranks nor --values is given."""

    ranks: bool | None = None
    ranks_in: str | None = None
    conversion: str = "borda"
    columns: Sequence[str] = ()
    repeats: str | None = None
    open_category: str | None = None
    reserve_rule: str | None = None
    release: Sequence[str] = ()
    also: Sequence[str] = ()

    def __post_init__(self) -> None:
        for flag, given, choices in (
            ("--ranks-in", self.ranks_in, ("students", "colleges")),
            ("--conversion", self.conversion, tuple(CONVERSIONS)),
            ("--repeats", self.repeats, ("first", "last")),
            ("--reserve-rule", self.reserve_rule, ("over-and-above", "minimum-guarantee")),
        ):
            if given not in (None, *choices):
                raise InputError(f"{flag} must be {' or '.join(choices)}, not {given!r}.")

    def is_open(self, category: str) -> bool:
        return category_key(category) in (OPEN, category_key(self.open_category or OPEN))

    def says_ranks(self, side: str) -> bool | None:
        """Whether the numbers of `side`, "student" or "college", are ranks, if the user said."""
        return self.ranks if self.ranks_in is None else self.ranks_in == f"{side}s"


UNSAID = Meaning()


def category_key(name: str) -> str:
    """`OBC-NCL`, `obc ncl` and `OBC NCL.` are one category."""
    return header_key(shape(name))


def split_pair(text: str, flag: str, example: str) -> tuple[str, str]:
    """The two halves of `LEFT=RIGHT`."""
    left, equals, right = (part.strip() for part in text.partition("="))
    if not equals or not left:
        raise InputError(f"{flag} {text!r}: write two names and '=', as in {flag} {example}.")
    return left, right
