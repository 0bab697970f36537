"""Where a long run of moves is most likely to help the very lowest colleges and students."""

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.tastes.scan import Bounds, Nest, worth_from, worths
from simulation.matching.solvers.seats.board import Holding, Trial

_COLLEGES, _RECRUITS, _NEARLY = 2, 60, 0.85
_STUDENTS, _WISHES = 3, 8


def holding_recruits(t: Nest, b: Bounds, h: Holding, s: Trial) -> Ints:
    """The programmes that hold students who like one of the lowest colleges nearly as well."""
    n = len(s.worth)
    colleges = np.unique(s.owner[(h.cut.max(axis=0) == n) & (t.appeal > 0)])
    lowest = colleges[np.argsort(s.value[colleges], kind="stable")[:_COLLEGES]]
    nearness = _nearness(t, b, h, s, np.flatnonzero(np.isin(s.owner, lowest)))
    near = np.flatnonzero(nearness)
    # Those at the end of their programme's list are the cheapest to let go.
    depth = 1 - near / h.cut[h.group[near], s.state[near]]
    promise = nearness[near] - depth * _NEARLY / 2
    return np.unique(s.state[near[np.argsort(-promise, kind="stable")[:_RECRUITS]]])


def wished_for(t: Nest, h: Holding, s: Trial) -> Ints:
    """The programmes with seats held back that the worst-off students only just miss."""
    n, columns = len(s.worth), len(s.seats)
    held_back, wished = np.flatnonzero(s.state[-columns:] < s.seats), []
    values = np.where(s.state[:n] == NOBODY, np.inf, s.value[:n])
    for _ in range(_STUDENTS):
        r = values.argmin()
        values[r] = np.inf
        latest = held_back[np.argsort(-h.cut[h.group[r], held_back], kind="stable")]
        latest = latest[: columns // 4 + 1]
        better = latest[worths(t, np.full_like(latest, r), latest) > s.worth[r]]
        wished.append(better[:_WISHES])
    return np.unique(np.concatenate(wished))


@kernel
def _nearness(t: Nest, b: Bounds, h: Holding, s: Trial, programmes: Ints) -> np.ndarray:
    """For each student, the best of these programmes as a share of her own; 0 if it is not near."""
    nearness = np.zeros(len(s.worth))
    for p in programmes:
        for r in range(len(s.worth)):
            if (
                s.state[r] != NOBODY
                and s.owner[s.state[r]] != s.owner[p]
                and r < h.cut[h.group[r], p]
            ):
                share = worth_from(t, b, r, p, int(_NEARLY * s.worth[r])) / s.worth[r]
                nearness[r] = max(nearness[r], share * (share > _NEARLY))
    s.work[0] += len(programmes) * len(s.worth) * (1 + (t.horizon > 0))
    return nearness
