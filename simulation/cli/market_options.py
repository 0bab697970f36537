"""Arguments and options of the commands that read a user's own market."""

from pathlib import Path
from typing import Annotated

import typer

Students = Annotated[
    Path,
    typer.Argument(
        metavar="STUDENTS",
        help="The students' values: a row per student and a column per college. Or, given alone, "
        "rows of student, college, student_value and college_value.",
    ),
]
Colleges = Annotated[
    Path | None,
    typer.Argument(metavar="COLLEGES", help="The colleges' values, laid out like STUDENTS."),
]
Capacities = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Rows of college and seats. Default: room for everyone."),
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
