"""What a user can say about her market's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import get_args

from simulation.errors import InputError, argument, known
from simulation.files.tables.labels import header_key, shape
from simulation.files.tables.numbers import MAX_WHOLE
from simulation.files.tables.options import ReadOptions
from simulation.matching.toolkit import CONVERSIONS, OPEN, ReserveRule

# The forms that a file of preferences can have, as `form` names them and as a sentence does.
FORMS = {
    "choices": "a column per choice",
    "lists": "a list in a cell of each row",
    "pairs": "a row per student and college",
    "table": "a row per student and a column per college",
    "transposed": "a row per college and a column per student",
    "merit": "one merit list",
    "headerless": "rows of a name and a list, with no header",
    "column-lists": "a list down each column",
    "qualtrics": "an export of Qualtrics",
    "moodle": "ratings from Moodle",
    "json": "JSON",
    "yaml": "YAML",
    "preflib": "PrefLib's orders",
    "preflib-imbued": "PrefLib's orders without their last ties",
    "lines": "lines of a name and a list",
    "hospitals-residents": "lines of text, with each college's seats before its list",
    "lower-quotas": "lines of text, with each college's minimum and seats before its list",
    "one-to-one": "lines of text, with one seat for each college",
}
_AUTO = "auto"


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
    form: str | Sequence[str] | None = None
    tie_break: str | None = None
    seats_each: int | None = None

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
        for name in self.forms:
            known(name, "form", [*FORMS, _AUTO], f"{argument('form')}: ")
        if len(self.forms) > 2:
            raise InputError(f"{argument('form')} takes the students' form and the colleges'.")
        seats = 0 if self.seats_each is None else self.seats_each
        if not isinstance(seats, Integral) or not 0 <= int(seats) <= MAX_WHOLE:
            raise InputError(
                f"{argument('seats_each')} must be a whole number from 0 to {MAX_WHOLE:,}."
            )

    @property
    def forms(self) -> list[str]:
        given = [self.form] if isinstance(self.form, str) else self.form or []
        return [name.strip() for names in given for name in str(names).split(",")]

    def form_of(self, part: str) -> str | None:
        """The form that the user names for the file of the "student" or the "college"."""
        name = dict(zip(("student", "college"), self.forms, strict=False)).get(part)
        return None if name == _AUTO else name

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


def form_for(side: str, name: str) -> str:
    """How to name the form of one side's file, as a message does."""
    return argument("form", name if side == "student" else f"{_AUTO},{name}")
