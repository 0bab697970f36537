"""The options of the commands that read a history of admissions."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simulation.cli.terminal import say
from simulation.errors import InputError

if TYPE_CHECKING:
    from simulation.calibration import History, ReadOptions


class Cutoff(StrEnum):
    MARK = "mark"
    RANK = "rank"


HISTORY_HELP = (
    "Rows of year, college, seats, enrolled and cutoff; also programme, category, field, segment, "
    "region, founded and, with --column, a name beside the college's code."
)
HistoryFile = Annotated[Path, typer.Argument(metavar="HISTORY", help=HISTORY_HELP)]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="OURS=YOURS", help="The file's own name, as in enrolled=filled."),
]
Cutoffs = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Rows of year, college and cutoff for further years."),
]
CutoffIs = Annotated[
    Cutoff | None,
    typer.Option(help="A higher mark is better, and a lower rank.", show_default="mark"),
]
OpenCategory = Annotated[
    str | None, typer.Option(metavar="NAME", help="The category of seats that anyone may take.")
]
Fields = Annotated[Path | None, typer.Option(metavar="FILE", help="Rows of programme and field.")]
Form = Annotated[
    str | None,
    typer.Option(
        metavar="long|wide",
        help="The history has a column of years, or columns such as 'seats 2024'.",
        show_default="the one that fits",
    ),
]
Replicates = Annotated[
    int | None,
    typer.Option(metavar="N", help="Runs of the model for a forecast.", show_default="up to 200"),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds all random numbers.")]


def history_from(
    table: Path,
    column: list[str] | None,
    cutoffs: Path | None,
    cutoff_is: Cutoff | None,
    open_category: str | None,
    fields: Path | None,
    options: "ReadOptions",
    form: str | None,
) -> "History":
    """Read the history, and say what it was taken for."""
    from simulation.calibration import read_history

    history = read_history(
        table,
        mapping(column),
        cutoffs=cutoffs,
        cutoff_is=None if cutoff_is is None else "rank" if cutoff_is is Cutoff.RANK else "mark",
        options=options,
        open_category=open_category,
        fields=fields,
        form=form,
    )
    say(history.reading)
    return history


def mapping(pairs: list[str] | None) -> dict[str, str]:
    mapped: dict[str, str] = {}
    for pair in pairs or []:
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not (ours and theirs):
            raise InputError(f"--column {pair}: write OURS=YOURS, such as --column enrolled=filled")
        if mapped.setdefault(ours, theirs) != theirs:
            raise InputError(f"--column {ours} is given twice. Keep one.")
    return mapped
