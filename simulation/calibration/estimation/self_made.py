"""The range of the share of a hierarchy that could be self-made, given its history.

A hierarchy that feeds itself stands as still as one of lasting differences, and its changes last as
outside ones do. Only a passing shock from outside tells them apart, by what is left when it ends.
"""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from simulation.calibration.history.admissions import History
from simulation.calibration.history.panel import FULL
from simulation.errors import InputError, argument, known
from simulation.matching.toolkit import Flags, Floats
from simulation.model.modules.hierarchy import FEW
from simulation.scenario.demand import HierarchySettings

_SHARES = np.linspace(0, 1, 21)
# Reputations move at about these paces at the IITs, in Tamil Nadu and in Portugal. No history rules
# out a far slower one. Those nearest to the usual pace come first.
_PACES = sorted(
    np.linspace(0.1, 0.3, 41).round(3).tolist(), key=lambda x: abs(x - HierarchySettings().pace)
)
_FEWEST = 5  # colleges that were struck, and that were not
_DEEP_CUT = 0.8  # seats, as a share of the students that a college had before


@dataclass(frozen=True)
class SelfMadeRange:
    least: float
    most: float
    pace: float  # one at which `most` fits
    note: str


def self_made_range(
    history: History, years: tuple[int, int] | None = None, struck: Collection[str] = ()
) -> SelfMadeRange:
    """The shares that a test at 5% cannot reject, after a shock in these years at these colleges.

    If none is named, the shock is the cut in seats, later undone, that held back most colleges.
    """
    sums = history.admissions.groupby(["college", "year"])[["enrolled", "seats"]].sum()
    sums = sums[sums["seats"] > 0]
    enrolled, seats = (sums[name].unstack() for name in ("enrolled", "seats"))
    if years or struck:
        before, after, is_struck = _named(history, enrolled.index, years, struck)
    else:
        before, after, is_struck = _passing_cut(enrolled, seats)
    sizes = np.log(enrolled.loc[:, before:after] + FEW)
    fill = (enrolled[before] + FEW) / (seats[before] + FEW)
    # A college that was full would not show a change in its demand.
    seen = (sizes.notna().all(axis=1) & (enrolled[before] < FULL * seats[before])).to_numpy()
    count = int((is_struck & seen).sum())
    if min(count, (~is_struck & seen).sum()) < _FEWEST:
        why = "The table shows no passing shock from outside"
        if years:
            why = f"Under {_FEWEST} colleges with spare seats were struck, or were spared"
        note = f"{why}, so anything from none to all of the hierarchy could be self-made."
        return SelfMadeRange(0.0, 1.0, _PACES[0], note)

    misfit = _misfits(sizes[seen], is_struck[seen], np.log(fill[seen]).to_numpy())
    fits = misfit <= max(stdtrit(count - 1, 0.975), misfit.min())
    rows = np.flatnonzero(fits.any(axis=1))
    least, most = _SHARES[rows[[0, -1]]].round(2).tolist()
    note = (
        f"By what was left in {after} of the shock at {count:,} colleges after {before}, from "
        f"{least:.0%} to {most:.0%} of the hierarchy could be self-made."
    )
    if misfit.min() > stdtrit(count - 1, 0.975):
        note += " Even that fits badly, so check that the shock had ended and came from outside."
    return SelfMadeRange(least, most, _PACES[fits[rows[-1]].argmax()], note)


def _misfits(sizes: pd.DataFrame, is_struck: Flags, fill: Floats) -> Floats:
    """By share and pace: how far the struck colleges end from where those would leave them.

    It is in standard errors, beside other colleges that were as full (Anderson and Rubin's test).
    """
    changes = sizes.to_numpy() - sizes.to_numpy()[:, :1]
    share, pace = _SHARES[:, None, None], np.array(_PACES)[:, None]
    name = np.zeros((len(_SHARES), len(_PACES), len(fill)))
    for change, gap in zip(changes.T[1:-1], np.diff(sizes.columns)[1:], strict=True):
        name += (1 - (1 - pace) ** gap) * (share * change - name)
    left = changes[:, -1] - name
    terms = np.column_stack((is_struck, np.ones(len(fill)), fill)).astype(float)
    weights = np.linalg.pinv(terms)
    errors = left - left @ weights.T @ terms.T
    variance = errors**2 @ weights[0] ** 2 * len(fill) / (len(fill) - 3)
    return np.abs(left @ weights[0]) / np.sqrt(variance + 1e-12)


def _named(
    history: History, colleges: pd.Index, years: tuple[int, int] | None, struck: Collection[str]
) -> tuple[int, int, Flags]:
    """The table's years on either side of the shock, and which colleges it struck."""
    if not (years and struck):
        raise InputError(f"a shock needs both {argument('shock')} and {argument('struck')}")
    before = [year for year in history.years if year < years[0]]
    after = [year for year in history.years if year > years[1]]
    if not (before and after and any(years[0] <= year <= years[1] for year in history.years)):
        raise InputError(
            f"{history.source}: a shock in {years[0]} to {years[1]} needs a year of the table "
            f"before it, one in it and one after it. Correct {argument('shock')}."
        )
    codes = {name: code for code, name in history._names().items()} | {x: x for x in colleges}
    for name in struck:
        known(str(name), "college", codes, f"{argument('struck')}: ")
    return before[-1], after[0], colleges.isin([codes[str(name)] for name in struck])


def _passing_cut(enrolled: pd.DataFrame, seats: pd.DataFrame) -> tuple[int, int, Flags]:
    """The years on either side of the cut that held back most colleges, and which those were."""
    years = seats.columns.tolist()
    found = [(years[0], years[0], np.zeros(len(seats), dtype=bool))]
    for before, after in combinations(years, 2):
        during = [year for year in years if before < year < after]
        held = (enrolled[during] >= FULL * seats[during]).all(axis=1)
        held &= seats[during].max(axis=1) < _DEEP_CUT * enrolled[before]
        found.append((before, after, (held & (seats[after] >= FULL * seats[before])).to_numpy()))
    return max(found, key=lambda cut: cut[2].sum())
