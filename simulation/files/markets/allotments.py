"""A published result: a row for each candidate, with her rank and the seat that she got."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from simulation.errors import InputError, argument
from simulation.files.markets import headers
from simulation.files.markets.columns import NO_CHOICE, ColumnMap, Columns
from simulation.files.markets.merit import read_merit
from simulation.files.markets.options import MarketOptions, column_as
from simulation.files.markets.ranks import Judge
from simulation.files.markets.reserves import group_names, reserves_of
from simulation.files.markets.seats import read_seats
from simulation.files.markets.sides import Names, Register
from simulation.files.tables.labels import header_key, listing, locate
from simulation.files.tables.table import read_table
from simulation.matching import Reserves

_OWN_ROLES = {"programme": headers.COURSE, "region": ("region",)}  # which markets' files lack
_NO_SEAT = re.compile(rf"{NO_CHOICE}|\(?un(?:placed|matched|assigned)\)?|not (?:allott|plac)ed")


@dataclass(frozen=True, eq=False)
class AllotmentFiles:
    # `exam_rank` or `score`; the row in `programmes` as `allotted`, or -1; `region` and `group`.
    candidates: pd.DataFrame
    programmes: pd.DataFrame  # college by college: `college`, perhaps `programme`, and `seats`
    reserves: Reserves | None

    @property
    def reading(self) -> str:
        """What the files were taken for, in a sentence."""
        rows, columns = self.candidates, [*self.candidates.drop(columns="allotted")]
        return (
            f"Read {len(rows):,} candidates with their {' and '.join(columns)}, of whom "
            f"{(rows['allotted'] >= 0).sum():,} were placed in {self.programmes['seats'].sum():,} "
            f"seats at {len(self.programmes):,} {self.programmes.columns[-2]}s."
        )


def read_allotments(allotments: Path, capacities: Path, options: MarketOptions) -> AllotmentFiles:
    """Seats are by programme if both files have that column, and otherwise by college."""
    for name in ("form", "tie_break", "seats_each", "repeats"):
        if getattr(options, name):
            raise InputError(
                f"{argument(name)} is for lists, and not for allotments. Leave it out."
            )
    given = dict(options.columns or {})
    mapping = ColumnMap({role: x for role, x in given.items() if role not in _OWN_ROLES})
    mine = Columns(read_table(allotments, options, ("college", "exam_rank", "score")), mapping)
    theirs = Columns(read_table(capacities, options, ("college", "seats")), mapping)
    for role in _OWN_ROLES.keys() & given.keys():
        names = [own_name] if isinstance(own_name := given[role], str) else own_name
        mapping.pairs += [(role, name) for name in names]
    mapping.refuse_unmatched([*mine.header, *theirs.header])
    own, offered = _label_columns(mine, mapping), _label_columns(theirs, mapping)
    register, table = _register(mine), mine.table

    programmes = pd.DataFrame({role: theirs.table.labels(x) for role, x in offered.items()})
    theirs.mapped["college"] = list(offered.values())
    seats = read_seats(theirs, (), group_names([register]), options)
    first_rows = np.unique(theirs.table.coded_labels(offered["college"])[0], return_index=True)[1]
    programmes = programmes.iloc[first_rows].reset_index(drop=True).filter(own)
    colleges = pd.factorize(programmes["college"])[0]
    merged = (
        np.argsort(np.argsort(colleges, kind="stable")) if "programme" in programmes else colleges
    )

    def summed(counts: np.ndarray) -> np.ndarray:
        return np.bincount(merged, counts).astype(np.int64)

    programmes = programmes.groupby(merged).first().assign(seats=summed(seats.total))
    seats = replace(seats, reserved={name: summed(x) for name, x in seats.reserved.items()})
    candidates = _ranks(register, options)
    candidates["allotted"] = _allotted(mine, own, programmes, str(capacities))
    seatless = np.append(programmes["seats"] == 0, False)[candidates["allotted"]]
    table.refuse(
        seatless, own["college"], f"has no such seat in {capacities}. Correct one of them."
    )
    reserves = reserves_of([register], seats, programmes.index.to_numpy(), options)
    if reserves is not None:
        candidates["group"] = reserves.groups
    for role in ("region", "group"):
        if role not in candidates and (column := _take(mine, role, mapping)) is not None:
            candidates[role] = table.groups(column)
    if "programme" in own and "programme" not in programmes:
        mine.used.remove(own["programme"])
    mine.note_unused()
    return AllotmentFiles(candidates, programmes, reserves)


def _take(columns: Columns, role: str, mapping: ColumnMap) -> int | None:
    """The column for a role. One that bears the role's own name comes before its synonyms."""
    if role in _OWN_ROLES:
        found = mapping.roles(columns.header).get(role)
        found = found or [
            x for x in headers.find(columns.header, _OWN_ROLES[role]) if x in columns.unclaimed()
        ]
    else:
        found = columns.candidates(role)
    return columns.take(role, [x for x in found if header_key(columns.header[x]) == role] or found)


def _label_columns(columns: Columns, mapping: ColumnMap) -> dict[str, int]:
    found = {role: _take(columns, role, mapping) for role in ("college", "programme")}
    if found["college"] is None:
        raise columns.table.error(
            f"there is no column 'college' among {listing(columns.header)}. Add it, or name yours "
            f"with {column_as('college')}."
        )
    return {role: column for role, column in found.items() if column is not None}


def _register(columns: Columns) -> Register:
    """Each row is a candidate. If they have names, none may stand twice."""
    table, column = columns.table, next(iter(columns.candidates("student")), None)
    if column is None:
        labels = [f"row {row}" for row in table.grid.rows.tolist()]
    else:
        labels = table.labels(column, unique=True, remedy="Keep only her last allotment.")
    codes = np.arange(len(table))
    return Register(columns, table, Names.in_column(table, column or 0, codes, labels), codes)


def _ranks(register: Register, options: MarketOptions) -> pd.DataFrame:
    table, merit = register.table, read_merit(register, Judge(options))
    if merit is None:
        raise table.error(
            f"there is no column 'exam_rank' or 'score' among {listing(table.header)}. Add one, or "
            f"name yours with {column_as('exam_rank')} or {column_as('score')}."
        )
    if (blank := np.isnan(merit.number)).any():
        problem = "this candidate has no rank or score. Fill it in, or delete her row."
        raise table.error(problem, int(blank.argmax()))
    if len(table) > 1 and not np.ptp(merit.number):
        raise table.error("all candidates have the same rank or score. Give the one that decided.")
    return pd.DataFrame({"score" if merit.kind == "score" else "exam_rank": merit.number})


def _allotted(
    columns: Columns, own: dict[str, int], programmes: pd.DataFrame, source: str
) -> np.ndarray:
    """Each candidate's row in `programmes`, or -1."""
    table = columns.table
    college, names = pd.factorize(programmes["college"])
    blanks = [x.lower() for x in set(table.text(own["college"])) if _NO_SEAT.fullmatch(x.lower())]
    found = table.lookup(own["college"], list(names), f"is not a college of {source}.", blanks)
    if "programme" not in programmes:
        return found
    title, titles = pd.factorize(programmes["programme"])
    cells = table.text(own["programme"])
    wanted = pd.MultiIndex.from_arrays([found, locate(cells, list(titles))])
    rows = pd.MultiIndex.from_arrays([college, title]).get_indexer(wanted)
    problem = f"is not a programme of that college in {source}."
    table.refuse((found >= 0) & (rows < 0), own["programme"], problem)
    named = np.array([bool(cell) and not _NO_SEAT.fullmatch(cell.lower()) for cell in cells])
    table.refuse((found < 0) & named, own["programme"], "has no college beside it. Fill it in.")
    return rows
