"""One list of students and one of colleges, from the labels of several files."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulation.errors import InputError, argument
from simulation.files.markets.options import column_as
from simulation.files.markets.sides import Lists, Names
from simulation.files.markets.sources import Elsewhere
from simulation.files.markets.value_tables import ValueTable, transposed
from simulation.files.notes import note
from simulation.files.tables.labels import (
    listing,
    locate,
    look_alikes,
    loose_key,
    near_label,
    quoted,
)

_NUMBER_AND_NAME = re.compile(r"\(?(\w{0,3}\d+)\s*(?:[.):]\s*|[-–—]\s+|\s)(\S.*)")
_MANY = 50_000  # among more names than this, only exact ones are looked for


def share_known(labels: Sequence[str], known: Sequence[str]) -> float:
    """The share of the first few `labels` that are in `known`."""
    if len(known) > _MANY:
        return Elsewhere.naming(known).share(labels[:2_000])
    return float((locate(labels[:2_000], known) >= 0).mean()) if labels else 0.0


def find(names: Names, known: Sequence[str], *, typed: bool = False) -> np.ndarray:
    """The index in `known` of each name, or -1.

    Names that were `typed` into lists may be spelt in several ways, or numbered: `3. Bridge`.
    """
    if names.labels == known:
        return np.arange(len(known))
    found = locate(names.labels, known)
    if not typed or (found >= 0).all():
        return found
    fits: dict[str, int] = {}
    for index, label in enumerate(map(loose_key, known)):
        fits[label] = -1 if label in fits else index
    read_as = []
    for index in np.flatnonzero(found < 0).tolist():
        label = names.labels[index]
        numbered = _NUMBER_AND_NAME.fullmatch(label)
        readings = [label] if loose_key(label) in fits or not numbered else numbered.groups()
        hits = {fits[key] for key in map(loose_key, readings) if key in fits}
        if len(hits) == 1 and (hit := hits.pop()) >= 0:
            found[index] = hit
            read_as.append(f"{quoted(label)} as {quoted(known[hit])}")
    if read_as:
        more = f" and {len(read_as) - 3:,} more alike" if len(read_as) > 3 else ""
        note(f"{names.source}: read {', '.join(read_as[:3])}{more}.")
    return found


def find_all(
    names: Names, known: Sequence[str], problem: str, remedy: str, *, typed: bool = False
) -> np.ndarray:
    """As `find`, but a stranger is an error, whose `problem` has `{}` for the label."""
    found = find(names, known, typed=typed)
    if len(strangers := np.flatnonzero(found < 0)):
        label = names.labels[strangers[0]]
        others = listing([names.labels[index] for index in strangers[1:]], 5)
        raise names.error(
            int(strangers[0]),
            f"{problem.replace('{}', quoted(label), 1)}.{near_label(label, known)} "
            + remedy
            + (f" The same goes for {others}." if others else ""),
        )
    return found


def align_tables(first: ValueTable, second: ValueTable) -> ValueTable:
    """`second`, in the order and the spelling of `first`."""
    places = []
    for side, pair in (
        ("student", (first.students, second.students)),
        ("college", (first.colleges, second.colleges)),
    ):
        remedy = f"Both tables must have the same {side}s, in any order."
        for ours, theirs in (pair[::-1], pair):
            found = find_all(ours, theirs.labels, f"{side} {{}} is not in {theirs.source}", remedy)
        places.append(found)
    students = replace(first.students, source=second.students.source)
    colleges = replace(first.colleges, source=second.colleges.source)
    return replace(
        second, students=students, colleges=colleges, number=second.number[np.ix_(*places)]
    )


def all_colleges(
    mine: Lists | ValueTable, theirs: Lists | ValueTable | None, seats: Names | None
) -> tuple[list[str], np.ndarray]:
    """The market's colleges, and the index among them of each that students name.

    Lists that were typed take the order and the spelling of the file that gives the colleges.
    """
    named = mine.colleges
    master = seats or (theirs.colleges if theirs else None)
    if isinstance(mine, Lists) and mine.typed:
        if master is None:
            _refuse_look_alikes(named)
            return named.labels, np.arange(len(named.labels))
        problem = f"{{}} is not a college of {master.source}"
        remedy = "Correct the name, or add the college there."
        return master.labels, find_all(named, master.labels, problem, remedy, typed=True)
    own = np.arange(len(named.labels))
    if master is None or master is named:
        return named.labels, own
    if isinstance(mine, ValueTable) and seats is not None:
        if share_known(seats.labels, mine.students.labels) > share_known(
            seats.labels, named.labels
        ):
            raise InputError(
                f"{named.source}: its rows are the colleges of {seats.source}, so it "
                f"{transposed('student')}"
            )
        problem = f"{{}} is not a college of {named.source}"
        find_all(seats, named.labels, problem, "Correct the name, or delete the row.")
    rows = locate(named.labels, master.labels)
    if (rows < 0).any():
        absent = named.labels[int(np.argmin(rows))]
        remedy = "Give every college its seats, 0 if none." if seats else "Add the college."
        if isinstance(mine, ValueTable):
            remedy += f" If that column is no college, leave it out with {column_as('ignore')}."
        raise InputError(
            f"{master.source}: college {quoted(absent)} of {named.source} has no row here."
            f"{near_label(absent, master.labels)} {remedy}"
        )
    unlisted = np.setdiff1d(np.arange(len(master.labels)), rows)  # nobody applies to these
    return named.labels + [master.labels[row] for row in unlisted], own


def _refuse_look_alikes(names: Names) -> None:
    if alike := look_alikes(names.labels):
        first, second = (quoted(names.labels[index]) for index in alike)
        raise names.error(
            alike[1],
            f"{second} is nearly {first}. Spell them alike, or give {argument('capacities')}.",
        )


def for_each_student(students: Names, listed: Names, what: str) -> np.ndarray:
    """Each student's index in `listed`, which gives her `what` and may have other students too."""
    if listed is students:
        return np.arange(len(students.labels))
    problem = f"student {{}} is not in {listed.source}"
    return find_all(students, listed.labels, problem, f"Give every student her {what} there.")
