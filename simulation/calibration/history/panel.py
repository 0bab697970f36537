"""A history as arrays, with a row per year and a column per programme."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from simulation.calibration.history.admissions import History
from simulation.matching.toolkit import OPEN, Flags, Floats, Ints
from simulation.model.seat_matrix import ONLY_PROGRAMME

FULL = 0.95  # a few seats stay empty for other reasons than a lack of demand
NAMES = ["college", "programme"]


@dataclass(frozen=True, eq=False)
class Panel:
    """A programme has no seats in the years in which it is not on offer."""

    years: Ints
    programmes: pd.DataFrame  # college, programme, field and segment, college by college
    categories: tuple[str, ...]  # open comes first
    seats_by_category: Ints
    enrolled_by_category: Ints
    standing: Floats  # of the open category's cut-off, or NaN
    cutoff: Floats  # that cut-off, with its sign turned if lower is better

    @classmethod
    def of(cls, history: History) -> "Panel":
        rows = complete(history.admissions[history.admissions["seats"] > 0])
        years = np.unique(rows["year"])
        latest = rows.sort_values("year", kind="stable").groupby(NAMES)[["field", "segment"]].last()
        programmes = by_college(rows[NAMES].drop_duplicates().join(latest, on=NAMES))
        categories = pd.Index(dict.fromkeys([OPEN, *rows["category"].unique()]))
        cells = (
            years.searchsorted(rows["year"]),
            positions(programmes, rows),
            categories.get_indexer(pd.Index(rows["category"])),
        )
        shape = (len(years), len(programmes), len(categories))
        seats, enrolled = np.zeros((2, *shape), dtype=np.int64)
        standing, cutoff = np.full((2, *shape), np.nan)
        seats[cells], enrolled[cells] = rows["seats"], rows["enrolled"]
        standing[cells], cutoff[cells] = rows["standing"], rows["cutoff"] * _direction(rows)
        marks = standing[..., 0], cutoff[..., 0]
        return cls(years, programmes, tuple(categories), seats, enrolled, *marks)

    @cached_property
    def seats(self) -> Ints:
        return self.seats_by_category.sum(axis=2)

    @cached_property
    def enrolled(self) -> Ints:
        return self.enrolled_by_category.sum(axis=2)

    @cached_property
    def offered(self) -> Flags:
        return self.seats > 0

    @cached_property
    def fill(self) -> Floats:
        return self.enrolled / np.where(self.offered, self.seats, np.nan)

    @cached_property
    def place(self) -> Floats:
        """The place of a cut-off among its year's, from 0 up to 1 for the best.

        Fields whose cut-offs do not overlap are on different scales, and are not compared.
        """
        cutoff, field = pd.DataFrame(self.cutoff.T), self.codes("field")
        low = cutoff.min(axis=1).groupby(field).min()
        high = cutoff.max(axis=1).groupby(field).max()
        order = low.sort_values().index
        scale = (low[order] > high[order].cummax().shift()).cumsum()[field].to_numpy()
        peers = cutoff.groupby(scale)
        return ((peers.rank() - 0.5) / peers.transform("count")).to_numpy().T

    def codes(self, column: str) -> Ints:
        return pd.factorize(self.programmes[column])[0]


def _direction(rows: pd.DataFrame) -> int:
    """1 for marks and -1 for ranks."""
    peers = rows.groupby(["year", "field", "category"])
    above = rows["standing"] - peers["standing"].transform("mean")
    return -1 if (above * rows["cutoff"]).sum() < 0 else 1


def complete(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the optional columns that they lack."""
    usual = {"programme": ONLY_PROGRAMME, "category": OPEN, "field": "", "segment": ""}
    return rows.assign(**{name: cell for name, cell in usual.items() if name not in rows})


def by_college(programmes: pd.DataFrame) -> pd.DataFrame:
    order = np.argsort(pd.factorize(programmes["college"])[0], kind="stable")
    return programmes.iloc[order].reset_index(drop=True)


def positions(programmes: pd.DataFrame, rows: pd.DataFrame) -> Ints:
    """Where each row's programme is among `programmes`, or -1."""
    known = pd.MultiIndex.from_frame(programmes[NAMES])
    return known.get_indexer(pd.MultiIndex.from_frame(rows[NAMES]))
