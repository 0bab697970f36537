"""What a user can say about her market's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

from simulation.errors import InputError, argument
from simulation.files.tables.labels import header_key, shape
from simulation.files.tables.options import ReadOptions
from simulation.matching.toolkit import CONVERSIONS, OPEN, ReserveRule


@dataclass(frozen=True, kw_only=True)
class MarketOptions(ReadOptions):
    """The arguments of `read_market`, checked."""

    ranks: bool = False
    values: bool = False
    ranks_in: str | None = None
    conversion: str = "borda"
    columns: Mapping[str, str | Sequence[str]] | None = None
    repeats: str | None = None
    open_category: str | None = None
    reserve_rule: str | None = None
    release: Mapping[str, str] | None = None
    also: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, choices in (
            ("ranks_in", ("students", "colleges")),
            ("conversion", tuple(CONVERSIONS)),
            ("repeats", ("first", "last")),
            ("reserve_rule", get_args(ReserveRule)),
        ):
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{argument(name)} must be {' or '.join(choices)}, not {given!r}.")
        for name in ("columns", "release", "also"):
            if not isinstance(getattr(self, name) or {}, Mapping):
                raise InputError(f"{argument(name)} must be a dict from one name to another.")
        if sum(map(bool, (self.ranks, self.values, self.ranks_in))) > 1:
            names = ", ".join(map(argument, ("ranks", "values", "ranks_in")))
            raise InputError(f"give only one of {names}.")

    def is_open(self, category: str) -> bool:
        return category_key(category) in (OPEN, category_key(self.open_category or OPEN))

    def says_ranks(self, side: str) -> bool | None:
        """Whether the numbers of `side`, "student" or "college", are ranks, if the user said."""
        if self.ranks_in is not None:
            return self.ranks_in == f"{side}s"
        return bool(self.ranks) if self.ranks or self.values else None


def category_key(name: str) -> str:
    """`OBC-NCL`, `obc ncl` and `OBC NCL.` are one category."""
    return header_key(shape(name))


def column_as(role: str, header: str = "HEADER") -> str:
    """How to give a column a role, as a message names it."""
    return argument("columns", {role: header})
