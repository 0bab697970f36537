"""Arguments and options of the commands that read a user's own market."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

from simulation.errors import InputError

Students = Annotated[
    Path,
    typer.Argument(
        metavar="STUDENTS",
        help="The students' choices, ranks or values: a row per student, or rows of student, "
        "college and rank. It may hold the colleges' side too.",
    ),
]
Colleges = Annotated[
    Path | None,
    typer.Argument(
        metavar="COLLEGES", help="The colleges' lists, ranks or values, or one merit list."
    ),
]
Capacities = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Rows of college and seats, perhaps by category. Default: room for everyone.",
    ),
]
Ties = Annotated[
    str,
    typer.Option(
        metavar="keep|order|lottery",
        help="Equal values are indifference, or are settled by order in STUDENTS, or by lot.",
    ),
]
Seed = Annotated[int, typer.Option(min=0, help="Seeds the lottery and any search.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="How long to search where leximin is NP-hard."),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The code page of files that are not Unicode, as in cp1252."),
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar=".|,", help="The decimal mark, where the files do not show it."),
]
Sheet = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The sheet of all workbooks. FILE::NAME names one file's."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Reading = dict[str, Any]  # keyword arguments for `read_market`


def _option(
    name: str, kind: Any, default: Any, metavar: str | None, text: str
) -> inspect.Parameter:
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    return _parameter(name, Annotated[kind, option], default)


def _parameter(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=default, annotation=annotation)


def _switch(name: str, text: str) -> inspect.Parameter:
    return _option(name, bool, False, None, text)


def _word(name: str, metavar: str, text: str, default: str | None = None) -> inspect.Parameter:
    return _option(name, str | None, default, metavar, text)


def _words(name: str, metavar: str, text: str) -> inspect.Parameter:
    return _option(name, list[str] | None, None, metavar, f"{text} May be repeated.")


_READING = (
    _switch("ranks", "The numbers in the tables are ranks, where 1 is best."),
    _switch("values", "They are values, though they may look like ranks."),
    _word("ranks_in", "students|colleges", "One side's numbers are ranks, and the other's values."),
    _word("conversion", "borda|share|reciprocal", "How ranks become values for leximin.", "borda"),
    _words("column", "OURS=YOURS", "Name a column, as in student=Name or choice=Wunsch."),
    _word("repeats", "first|last", "Which row counts if a student answered twice."),
    _word("open_category", "NAME", "The category of seats that is for anyone. Default: open."),
    _word(
        "reserve_rule",
        "NAME",
        "over-and-above (the default) fills open seats first, and minimum-guarantee last.",
    ),
    _words("release", "FROM=TO", "Pass a category's empty seats on, as in ST=SC or SC=open."),
    _words("also", "GROUP=CATEGORY", "Let a group take a second category's seats, as in SCA=SC."),
    _words(
        "form",
        "NAME",
        "The form of STUDENTS, such as choices, pairs, table, transposed, column-lists or "
        "one-to-one, or auto. A second is that of COLLEGES.",
    ),
    _word("tie_break", "COLUMN", "Where a college ties students, the lower number there wins."),
    _option("seats_each", int | None, None, "N", "Give every college so many seats."),
    _parameter("encoding", Encoding),
    _parameter("decimal", Decimal),
    _parameter("sheet", Sheet),
)


def reads_a_market(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all the options of reading a market.

    It takes them as one keyword, `reading`: `read_market(students, colleges, capacities,
    **reading)`. So a new option of the reader reaches every such command.
    """

    @wraps(command)
    def with_options(**given: Any) -> None:
        reading = {option.name: given.pop(option.name) for option in _READING}
        reading["columns"] = _pairs("--column", reading.pop("column"), "student=Name")
        for name, example in (("release", "ST=SC"), ("also", "SCA=SC")):
            pairs = _pairs(f"--{name}", reading[name], example)
            if twice := [left for left, right in pairs.items() if len(set(right)) > 1]:
                raise InputError(f"--{name} names {twice[0]!r} twice. Keep one.")
            reading[name] = {left: right[0] for left, right in pairs.items()}
        command(**given, reading=reading)

    own = [x for x in inspect.signature(command).parameters.values() if x.name != "reading"]
    with_options.__signature__ = inspect.Signature([*own, *_READING])  # type: ignore[attr-defined]
    return with_options


def _pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, list[str]]:
    """For each LEFT in `LEFT=RIGHT`, all its RIGHTs."""
    found: dict[str, list[str]] = {}
    for text in texts or ():
        left, equals, right = (part.strip() for part in text.partition("="))
        if not equals or not left:
            raise InputError(f"{flag} {text!r}: write two names and '=', as in {flag} {example}.")
        found.setdefault(left, []).append(right)
    return found


class NamingRules(TyperCommand):
    """A command whose own help names the registered rules, which take a second to load.

    In an option's help, `{rules}` stands for them all, and `{floors}` for those that read `floors`.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """The last `--sheet` counts, though a second looks as if it were for the second file."""
        named = {b for a, b in pairwise(args) if a == "--sheet"}
        named |= {x.removeprefix("--sheet=") for x in args if x.startswith("--sheet=")}
        rest = super().parse_args(ctx, args)
        if len(named) > 1:
            from simulation.files.notes import note

            text = (
                f"--sheet names one sheet for all workbooks, here {ctx.params.get('sheet')!r}. "
                f"Name each file's own after it, as in 'book.xlsx::{min(named)}'."
            )
            parts = ("students", "colleges", "capacities", "matching")
            files = [Path(x) for x in map(ctx.params.get, parts) if x]
            if len(set(files)) < len(files):  # one sheet would serve as two tables
                raise InputError(text)
            note(text)
        return rest

    def format_options(self, ctx: Any, formatter: Any) -> None:
        from simulation.matching.toolkit import rules_with

        for option in self.params:
            if isinstance(option, TyperOption) and option.help and "{" in option.help:
                option.help = re.sub(r"{(\w+)}", lambda found: rules_with(found[1]), option.help)
        super().format_options(ctx, formatter)


MinFill = Annotated[
    float, typer.Option(metavar="SHARE", help="The floor of every college, under {min_fill}.")
]
MaxLoss = Annotated[
    float | None,
    typer.Option(
        metavar="X",
        help="The most students who may lose their seat for each one that a college below its "
        "floor gains, under {max_loss}. Default: no limit.",
    ),
]
Regions = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="For {ceilings}, or a rule of your own: a table of college, region and "
        "ceiling. Default: the capacities.",
    ),
]
Ceilings = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="One ceiling for all regions, as a share of their seats."),
]
FloorShare = Annotated[
    float, typer.Option(metavar="SHARE", help="How much of each size is kept by {floor_share}.")
]
