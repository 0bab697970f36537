"""Terminal output. Users' text is printed as text: never as markup or control codes."""

import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WITH_INTERVAL = re.compile(r"^(.*\d\S*) (\([^()]* to [^()]*\))$")
_NARROW = 22  # names wrap at this width in a table that has no room for them


def plain(text: object) -> str:
    """`text` with control characters spelt out."""
    return _CONTROL.sub(lambda found: repr(found.group())[1:-1], str(text))


def say(text: str = "") -> None:
    print(plain(text))


def complain(text: str) -> None:
    print(f"error: {plain(text)}", file=sys.stderr)


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. An interval is never broken: if there is no room, the table comes in parts."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else 120)
    columns = [
        _Column(plain(name), [*map(plain, cells)])
        for name, *cells in zip(header, *rows, strict=True)
    ]
    for index, part in enumerate(_fitted(columns, console.width)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for column in part:
            table.add_column(Text(column.name), overflow="fold", width=column.width)
        for row in zip(*(column.cells for column in part), strict=True):
            table.add_row(*map(Text, row))
        if index:
            console.print()
        console.print(table)


@dataclass
class _Column:
    """A heading and its cells. Without a width, Rich chooses one."""

    name: str
    cells: list[str]
    width: int | None = None

    def fit(self, most: int | None = None) -> None:
        """Take the width of the longest line of a cell, up to `most`, and wrap the heading."""
        from rich.cells import cell_len

        longest = max(cell_len(line) for cell in self.cells for line in cell.split("\n"))
        self.width = max(min(longest, most or longest), *map(cell_len, self.name.split(" ")))


def _fitted(columns: list[_Column], room: int) -> list[list[_Column]]:
    """The columns of each part. Intervals go under their figures before the table is split."""
    ranged = [column for column in columns if any(map(_WITH_INTERVAL.fullmatch, column.cells))]
    if not ranged:
        return [columns]
    for column in columns:
        column.fit()
    if _width(columns) > room:
        for column in columns:
            column.cells = [_WITH_INTERVAL.sub(r"\1\n\2", cell) for cell in column.cells]
            column.fit(None if column in ranged else _NARROW)
    # Each part repeats the columns up to the first that has names in it.
    count = next((n for n, x in enumerate(columns, 1) if not x.cells[0].isdigit()), 1)
    parts = [columns[: count + 1]]
    for column in columns[count + 1 :]:
        if _width([*parts[-1], column]) > room:
            parts.append(columns[:count])
        parts[-1].append(column)
    return parts


def _width(columns: list[_Column]) -> int:
    """With the space between the columns and at each end."""
    return sum((column.width or 0) + 3 for column in columns) - 1
