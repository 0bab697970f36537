"""What a market's files were taken for, in two lines that show a wrong reading at once."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from simulation.files.markets.named_market import NamedMarket
from simulation.files.markets.options import FORMS, MarketOptions
from simulation.files.markets.seats import Seats
from simulation.files.markets.sides import Lists, Numbers
from simulation.files.markets.stated import Stated, StatedTables
from simulation.files.markets.tie_breaks import higher_wins
from simulation.files.tables.labels import quoted
from simulation.files.tables.table import Table

_NAMES_SHOWN = 6


def taken_for(table: Table, form: str, numbers: Numbers) -> str:
    """`x.csv as a column per choice (form choices), where first is best`."""
    name = table.layout or form
    if isinstance(numbers, Lists) and numbers.typed:
        way = "first is best"
    else:
        what = quoted(numbers.column) if numbers.column else numbers.kind
        way = f"a {'lower' if numbers.kind == 'rank' else 'higher'} {what} is better"
    return f"{table.grid.source} as {FORMS[name]} (form {name}), where {way}"


def describe(
    market: NamedMarket, words: Sequence[str], seats: Seats | None, options: MarketOptions
) -> list[str]:
    """A line on the students and one on the colleges. `words` are from `taken_for`, by side."""
    counts = (
        f"{_counted(market.n_students, 'student')} and {_counted(market.n_colleges, 'college')}"
    )
    first = _first_list(market.stated, market.students[0], market.colleges)
    theirs = f"read {words[1]}" if words[1:] else "all students are equal"
    if options.tie_break:
        way = "higher" if higher_wins(options.tie_break) else "lower"
        theirs += f"; the {way} {quoted(options.tie_break)} wins a tie"
    if seats is not None:
        room = f"{int(seats.total.sum()):,} in all, from {seats.colleges.source}"
    else:
        room = "room for everyone" if options.seats_each is None else f"{options.seats_each:,} each"
    return [f"Read {words[0]}: {counts}. {first}", f"For colleges, {theirs}. Seats: {room}."]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _first_list(stated: Stated | StatedTables, student: str, colleges: Sequence[str]) -> str:
    """`'Ana' wants 'Art', then 'Chess' or 'Drama'.`"""
    everyone = np.arange(len(colleges))
    kind, numbers = stated.numbers("student", np.zeros_like(everyone), everyone)
    falling = numbers if kind == "rank" else -numbers
    listed = np.argsort(falling, kind="stable")[: np.count_nonzero(~np.isnan(numbers))].tolist()
    if not listed:
        return f"{quoted(student)} lists no college."
    text = f"{quoted(student)} wants {quoted(colleges[listed[0]])}"
    for better, college in pairwise(listed[:_NAMES_SHOWN]):
        text += " or " if numbers[better] == numbers[college] else ", then "
        text += quoted(colleges[college])
    more = len(listed) - _NAMES_SHOWN
    return f"{text}, and {more:,} more." if more > 0 else f"{text}."
