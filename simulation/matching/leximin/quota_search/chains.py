"""The moves of the leximin search, and the sweeps that try runs of them.

Holding a seat back turns one student away. She goes to the next on her list whose cut-off she
meets, which may turn another away, and so on down the rank list. Offering a seat again starts the
reverse chain. Either way the matching is the students' best under its quotas.

An *elastic* chain ends at the first programme that has seats held back, which keeps its cut-off
and changes its quota instead. A roster leaves no such freedom, so reserves have no elastic chains.
"""

from typing import NamedTuple

import numpy as np

from simulation.matching.compiled import Ints, inlined, kernel, routine
from simulation.matching.leximin.quota_search.board import (
    Holding,
    Trial,
    insert,
    keep,
    quota_slot,
    recut,
    remove,
    set_quota,
    touch,
    undo,
    verdict,
)
from simulation.matching.leximin.quota_search.shortlists import Table
from simulation.matching.markets.seats.choice_function import NOBODY

_MOVE_COST = 40  # a move's own work, in looks at one entry
HEAVIEST = 5e4  # the most that level / value counts for; its 64th power is still a float


class Sweep(NamedTuple):
    """One visit to each of some programmes, and how its runs of moves are judged.

    The burden of an agent above 0 is `level` / her value, squared so many times.
    """

    programmes: Ints
    recruiting: bool = False
    patience: int = 0  # moves in a row without a gain
    elastic: bool = False
    level: float = 1.0
    student_squarings: int = 0
    college_squarings: int = 0
    exact: bool = False  # whether leximin order judges, and the burden only ends hopeless runs
    empty: int = 0  # colleges that could be filled, each of which makes up for an unplaced student
    hopeless: float = 0.0  # a rise in burden that nothing could make up for
    until: int = 0  # the work at which to stop


@kernel
def sweep(t: Table, h: Holding, s: Trial, w: Sweep) -> int:
    """At each programme keep the runs that gain, and return how many there were."""
    gains = 0
    for p in w.programmes:
        if w.recruiting:
            gains += _recruit(t, h, s, w, p)
            continue
        for raising in range(2):
            own = _shift(t, h, s, w, p, raising == 1)
            if own:
                gains += own
                break
    return gains


@kernel
def least_loss(t: Table, h: Holding, s: Trial, w: Sweep) -> int:
    """The fewest students who fall to 0 if anyone is to reach one of the sweep's programmes.

    It counts no further than `w.empty + 1`, and needs Gale-Shapley's matching without reserves.
    Whoever it is, all that she prefers must close before her turn, and that is all that is closed.
    """
    least = w.empty + 1
    for p in w.programmes:
        for place in range(h.first_suitor[p + 1] - 1, h.first_suitor[p] - 1, -1):
            r = h.suitor[place]
            while s.state[r] < h.suit[place] and s.zeros[0] < least and s.work[0] < w.until:
                _hold_back(t, h, s, w, _wide(t.programme[s.state[r]]))
            least = min(least, s.zeros[0])
            undo(t, h, s)
    return least


@kernel
def seat_all(t: Table, h: Holding, s: Trial) -> None:
    """Fill an empty `Holding` from the table and the trial's state."""
    filled = h.first_suitor.copy()
    for r in range(len(h.group)):
        if t.programme[s.state[r]] != NOBODY:
            insert(h, t.programme[s.state[r]], r)
        for entry in range(t.start[r], t.start[r + 1] - 1):
            p = t.programme[entry]
            h.suitor[filled[p]], h.suit[filled[p]] = r, entry
            filled[p] += 1
    for p in range(len(t.seats)):
        recut(h, p)


@routine
def _shift(t: Table, h: Holding, s: Trial, w: Sweep, p: int, raising: bool) -> int:
    """Lower or raise one quota, for as long as gains keep coming."""
    gains, run = 0, 0
    while run < w.patience and s.work[0] < w.until and not _is_hopeless(s, w):
        if raising:
            if s.state[quota_slot(h, s, p)] >= t.seats[p] or not _offer_again(t, h, s, w, p):
                break
        elif h.size[p] > 0:
            _hold_back(t, h, s, w, p)
        else:
            break
        run += 1
        if s.touched[0] == 1:  # seats that nobody wants are left on offer
            keep(s)
        elif _gains(s, w):
            keep(s)
            gains, run = gains + 1, 0
    undo(t, h, s)
    return gains


@routine
def _recruit(t: Table, h: Holding, s: Trial, w: Sweep, p: int) -> int:
    """Try to send each student who lists p there, by closing to her all that she prefers."""
    gains = 0
    for place in range(h.first_suitor[p + 1] - 1, h.first_suitor[p] - 1, -1):
        r, entry, run = h.suitor[place], h.suit[place], 0
        s.work[0] += 1
        if s.state[r] >= entry or r >= h.cut[h.group[r], p] or s.work[0] >= w.until:
            continue
        while s.state[r] < entry and not _is_hopeless(s, w):
            own = _wide(t.programme[s.state[r]])
            staying = h.size[own] - (w.patience - run)
            if staying > 0 and h.held[h.first[own] + staying - 1] >= r:  # too many stand behind her
                break
            _hold_back(t, h, s, w, own)
            run += 1
        if run and _gains(s, w):
            keep(s)
            gains += 1
        undo(t, h, s)
    return gains


@inlined
def _wide(number: int) -> int:
    """In 64 bits, so that what it is passed to is compiled for one type alone."""
    return int(np.int64(number))


@inlined
def _gains(s: Trial, w: Sweep) -> bool:
    """Whether the trial is better than what is kept. Fewer zeros come before all else."""
    zeros = s.zeros[0] + s.zeros[1]
    if zeros != 0:
        return zeros < 0
    return verdict(s) > 0 if w.exact else s.burden[0] < 0


@inlined
def _is_hopeless(s: Trial, w: Sweep) -> bool:
    """Whether to end a run. While a college is empty, no burden is too great to bear for it."""
    return s.zeros[0] > w.empty or (s.burden[0] > w.hopeless and not (w.recruiting and w.empty))


@routine
def _hold_back(t: Table, h: Holding, s: Trial, w: Sweep, p: int) -> None:
    """Lower a quota until a student leaves."""
    waiting, plain = 0, len(h.ladder) == 1
    while waiting == 0:
        set_quota(h, s, p, (h.size[p] if plain else s.state[quota_slot(h, s, p)]) - 1)
        waiting = _refuse(h, s, p, 0)
    while waiting:
        waiting -= 1
        r = s.waiting[waiting]
        entry = s.state[r] + 1
        while t.programme[entry] != NOBODY and h.cut[h.group[r], t.programme[entry]] <= r:
            entry += 1
        _move(t, h, s, w, r, entry)
        to = _wide(t.programme[entry])
        if to != NOBODY:
            insert(h, to, r)
            if w.elastic and h.offered[to, 0] <= h.size[to]:
                is_open = h.cut[0, to] == len(h.group)
                set_quota(h, s, to, min(h.size[to] + is_open, t.seats[to]))
            waiting = _refuse(h, s, to, waiting)


@routine
def _offer_again(t: Table, h: Holding, s: Trial, w: Sweep, p: int) -> bool:
    """Raise a quota until a student enters, or to its end.

    False if she displaces someone, as she may where seats are passed on; the trial is then void.
    """
    seen, origin, r = h.scratch[2], p, NOBODY
    while r != NOBODY or (p == origin and s.state[quota_slot(h, s, p)] < t.seats[p]):
        open_to_all = True
        for g in range(len(seen)):
            seen[g] = h.cut[g, p]
            open_to_all &= seen[g] == len(h.group)
        if r == NOBODY:
            set_quota(h, s, p, t.seats[p] if open_to_all else s.state[quota_slot(h, s, p)] + 1)
        else:
            remove(h, p, r)
            if w.elastic and not open_to_all and h.offered[p, 0] < t.seats[p]:
                set_quota(h, s, p, h.size[p])
        if recut(h, p):
            return False
        s.work[0] += 0 if len(seen) == 1 else 2 * h.size[p]
        r, entry = _next_taker(h, s, p, seen)
        if r != NOBODY:
            left, origin = _wide(t.programme[s.state[r]]), NOBODY
            _move(t, h, s, w, r, entry)
            insert(h, p, r)
            if recut(h, p):
                return False
            if left == NOBODY:
                break
            p = left
    return True


@inlined
def _next_taker(h: Holding, s: Trial, p: int, seen: Ints) -> tuple[int, int]:
    """The first student who meets p's cut-off, did not meet `seen`, and prefers p; her entry."""
    start, stop = len(h.group), 0
    for g in range(len(seen)):
        if seen[g] < h.cut[g, p]:
            start, stop = min(start, seen[g]), max(stop, h.cut[g, p])
    if start < stop:
        first, end = h.first_suitor[p], h.first_suitor[p + 1]
        for place in range(first + np.searchsorted(h.suitor[first:end], start), end):
            r = _wide(h.suitor[place])
            s.work[0] += 1
            if r >= stop:
                break
            if h.suit[place] < s.state[r] and seen[h.group[r]] <= r < h.cut[h.group[r], p]:
                return r, _wide(h.suit[place])
    return NOBODY, NOBODY


@inlined
def _refuse(h: Holding, s: Trial, p: int, waiting: int) -> int:
    """Add those whom p turns away to the waiting students, and return how many wait."""
    refused, holder, plain = recut(h, p), h.size[p], len(h.ladder) == 1
    s.work[0] += 0 if plain else holder
    while refused:
        holder -= 1
        if plain or h.labels[0, holder] == NOBODY:
            s.waiting[waiting] = h.held[h.first[p] + holder]
            remove(h, p, s.waiting[waiting])
            waiting, refused = waiting + 1, refused - 1
    return waiting


@inlined
def _move(t: Table, h: Holding, s: Trial, w: Sweep, r: int, entry: int) -> None:
    """Give student r this entry of her list, and revalue her and both colleges."""
    for own, change in ((s.state[r], -t.v_student[r]), (entry, t.v_student[r])):
        p = t.programme[own]
        if p != NOBODY:
            college = len(h.group) + t.owner[p]
            touch(s, quota_slot(h, s, p))
            _revalue(s, w, 1, college, s.value[college] + change * t.v_programme[p])
    _revalue(s, w, 0, r, t.gets[entry])
    s.state[r] = entry
    s.work[0] += _MOVE_COST


@inlined
def _revalue(s: Trial, w: Sweep, side: int, slot: int, value: int) -> None:
    """Set the value of a student, on side 0, or of a college, and count the change in the trial."""
    touch(s, slot)
    new = min(w.level / value, HEAVIEST) if value else 0.0
    old = min(w.level / s.value[slot], HEAVIEST) if s.value[slot] else 0.0
    for _ in range(w.college_squarings if side else w.student_squarings):
        new, old = new * new, old * old
    s.zeros[side] += int(value == 0) - int(s.value[slot] == 0)
    s.burden[0] += new - old
    s.value[slot] = value
