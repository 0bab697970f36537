"""The programmes on offer, and how a college's seats are shared among them and their categories."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulation.matching import Programmes
from simulation.matching.toolkit import Flags, Floats, Ints, split_all


@dataclass(frozen=True, eq=False)
class Offer:
    """The programmes, as columns, college by college. By default each college has one."""

    college: Ints  # an index into the year's colleges
    name: np.ndarray
    field: Ints  # an index into `fields`
    appeal: Floats  # what it adds to its college's reputation, with its field's share
    by_category: Ints  # its seats, with a column for each of `categories`
    fields: tuple[str, ...]
    categories: tuple[str, ...]  # open comes first
    segment: Ints
    serial: Ints  # stays the same when new programmes move it to another column
    founding: Flags  # whether its college began with it
    first_seats: Ints  # `by_category` when it opened

    @classmethod
    def founded(
        cls,
        college: Ints,
        name: np.ndarray,
        field: Ints,
        appeal: Floats,
        seats: Ints,
        fields: tuple[str, ...],
        categories: tuple[str, ...],
        segment: Ints,
    ) -> "Offer":
        serial, founding = np.arange(len(college)), np.ones(len(college), dtype=bool)
        columns = college, name, field, appeal, seats
        return cls(*columns, fields, categories, segment, serial, founding, seats)

    def __len__(self) -> int:
        return len(self.college)

    @cached_property
    def seats(self) -> Ints:
        return self.by_category.sum(axis=1)

    @property
    def nests(self) -> Programmes | None:
        """None if the programmes are no more than their colleges."""
        plain = len(self) == self.college[-1] + 1 and not self.field.any()
        return None if plain else Programmes(self.college, self.field)

    def by_college(self, counts: np.ndarray) -> Ints:
        """The sum over each college's programmes."""
        return np.bincount(self.college, counts).astype(np.int64)

    def sized(self, totals: Ints) -> "Offer":
        """The programmes of the first colleges, with each one's seats scaled to its total."""
        first = np.searchsorted(self.college, np.arange(len(totals) + 1))
        seats = self.by_category[: first[-1]].copy()
        if seats.size == len(totals):
            seats[:, 0] = totals
        for college in np.flatnonzero(np.add.reduceat(seats.sum(axis=1), first[:-1]) != totals):
            own = seats[first[college] : first[college + 1]]
            if not own.any():  # it takes the mix of categories of the colleges before it
                own[:] = self.by_category[: first[-1]].sum(axis=0)
            own[:] = apportion(own.ravel(), totals[college, None])[0].reshape(own.shape)
        kept = {name: getattr(self, name)[: first[-1]] for name in _COLUMNS}
        return replace(self, by_category=seats, **kept)

    def resized(self, totals: Ints) -> "Offer":
        """With these seats at each programme, shared among the categories as its first were."""
        mix = self.first_seats.copy()
        mix[~mix.any(axis=1), 0] = 1
        rounds, rest = np.divmod(totals, mix.sum(axis=1))
        seats = rounds[:, None] * mix + split_all(mix, rest)
        same = totals == self.seats
        return replace(self, by_category=np.where(same[:, None], self.by_category, seats))

    def with_copies(self, like: Ints, places: Ints, names: list[str], serials: Ints) -> "Offer":
        """With new programmes before the columns `places`, each as the one in `like` began."""
        new = {name: getattr(self, name)[like] for name in _COLUMNS}
        new |= {"name": names, "serial": serials, "founding": False}
        new["by_category"] = self.first_seats[like]
        columns = {x: np.insert(getattr(self, x), places, new[x], axis=0) for x in new}
        return replace(self, **columns)  # type: ignore[arg-type]

    def starting_with(self, first: "Offer") -> "Offer":
        """With `first` in place of the programmes of its colleges."""
        later = self.college > first.college[-1]
        columns = {
            name: np.concatenate((getattr(first, name), getattr(self, name)[later]))
            for name in (*_COLUMNS, "by_category")
        }
        return replace(self, **columns)  # type: ignore[arg-type]


_COLUMNS = ("college", "name", "field", "appeal", "segment", "serial", "founding", "first_seats")


class BySerial:
    """A whole number for each programme, which outlasts the opening of other programmes."""

    def __init__(self) -> None:
        self._values = np.empty(0, dtype=np.int64)

    def __getitem__(self, offer: Offer) -> Ints:
        return self._covering(offer)[offer.serial]

    def __setitem__(self, offer: Offer, values: np.ndarray) -> None:
        self._covering(offer)[offer.serial] = values

    def _covering(self, offer: Offer) -> Ints:
        if (lacking := offer.serial.max() + 1 - len(self._values)) > 0:
            self._values = np.pad(self._values, (0, lacking))
        return self._values


def apportion(weights: Ints, totals: Ints) -> Ints:
    """A row for each total, shared by the weights. No share falls as the total grows."""
    rounds, rest = np.divmod(totals, weights.sum())
    return np.outer(rounds, weights) + split_all(np.tile(weights, (len(totals), 1)), rest)
