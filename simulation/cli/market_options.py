"""Arguments and options of the commands that read a user's own market."""

from pathlib import Path
from typing import Annotated

import typer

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
    str | None, typer.Option(metavar="NAME", help="The sheet to read from each workbook.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Ranks = Annotated[
    bool, typer.Option("--ranks", help="The numbers in the tables are ranks, where 1 is best.")
]
Values = Annotated[
    bool, typer.Option("--values", help="They are values, though they may look like ranks.")
]
RanksIn = Annotated[
    str | None,
    typer.Option(
        metavar="students|colleges", help="One side's numbers are ranks, and the other's values."
    ),
]
Conversion = Annotated[
    str,
    typer.Option(metavar="borda|share|reciprocal", help="How ranks become values for leximin."),
]
Column = Annotated[
    list[str] | None,
    typer.Option(
        metavar="OURS=YOURS",
        help="Name a column, as in student=Name or choice=Wunsch. Repeat it for several.",
    ),
]
Repeats = Annotated[
    str | None,
    typer.Option(metavar="first|last", help="Which row counts if a student answered twice."),
]
OpenCategory = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The category of seats that is for anyone. Default: open."),
]
ReserveRule = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="over-and-above (the default) fills open seats first, and minimum-guarantee last.",
    ),
]
Release = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FROM=TO", help="Pass a category's empty seats on, as in ST=SC or SC=open."
    ),
]
Also = Annotated[
    list[str] | None,
    typer.Option(
        metavar="GROUP=CATEGORY", help="Let a group take a second category's seats, as in SCA=SC."
    ),
]


def ranks_or_values(ranks: bool, values: bool, ranks_in: str | None) -> bool | None:
    """True for --ranks, False for --values, and None for neither."""
    if ranks + values + (ranks_in is not None) > 1:
        raise InputError("give only one of --ranks, --values and --ranks-in.")
    return ranks if ranks or values else None
