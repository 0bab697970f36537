"""What a user can tell the reader where a file leaves it open."""

from dataclasses import dataclass

from simulation.errors import InputError, argument


def option(name: str) -> str:
    """An option as a message names it. The reader does not know whether a scenario called it."""
    return f"{argument(name)} (in a scenario, colleges.{name})"


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file cannot say for itself. None means "find out, or ask".

    Attributes
    ----------
    encoding
        The code page of text that is not Unicode, such as "cp1252".
    decimal
        "." or ",".
    sheet
        The name of a workbook's sheet.

    Examples
    --------
    >>> same = read_history("admissions.csv", options=ReadOptions(decimal="."))
    """

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{option('decimal')} must be '.' or ',', not {self.decimal!r}.")


DETECT = ReadOptions()
