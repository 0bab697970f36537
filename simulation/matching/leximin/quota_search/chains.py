"""The two moves of the leximin search, and a sweep that tries runs of them at each programme.

Holding a seat back turns one student away. She goes to her favourite among the programmes whose
cut-offs she meets, which may turn another away, and so on down the rank list. Offering a seat again
starts the reverse chain. Either way the matching is the students' best under its quotas.

An *elastic* chain ends at the first programme that has seats held back, which keeps its cut-off
and changes its quota instead. A roster leaves no such freedom, so reserves have no elastic chains.
"""

from typing import NamedTuple

from simulation.matching.compiled import Ints, inlined, kernel, routine
from simulation.matching.leximin.quota_search.board import (
    Holding,
    Trial,
    bounds_row,
    insert,
    keep,
    quota_entry,
    recut,
    remove,
    set_quota,
    touch,
    undo,
    verdict,
)
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.tastes.scan import Bounds, Nest, favourite, renew, worth_from

_MOVE_COST = 100  # a move's own work, in looks at one taste
_HEAVIEST = 5e4  # the most that level / value counts for; its 64th power is still a float


class Burden(NamedTuple):
    """An agent's burden is `level` / her value, squared this many times; with none, leximin order
    judges instead. Under `floor` a college's burden follows its tangent, which keeps one starved
    college from outweighing everyone."""

    level: float
    squarings: int
    floor: float


class Sweep(NamedTuple):
    """One visit to each of some programmes, and how its runs of moves are judged."""

    programmes: Ints
    down: int  # how many seats may be held back in a row without a gain
    up: int  # the same for seats offered again
    elastic: bool
    burden: Burden
    hopeless: float  # a rise in burden that ends a run
    credit: float  # what a seat held back is expected to take off the burden in the end
    until: int  # the work at which to stop


@kernel
def sweep(t: Nest, b: Bounds, h: Holding, s: Trial, w: Sweep) -> int:
    """At each programme lower the quota, or else raise it, for as long as gains keep coming.

    Returns how many moves were kept.
    """
    kept = 0
    for p in w.programmes:
        before = kept
        for raising in range(2):
            run = 0
            while run < (w.up if raising else w.down) and s.work[0] < w.until:
                if raising and s.state[quota_entry(s, p)] < s.seats[p]:
                    if not _offer_again(t, b, h, s, w, p):
                        break
                elif not raising and h.size[p] > 0:
                    _hold_back(t, b, h, s, w, p)
                else:
                    break
                run += 1
                s.burden[0] += w.credit if raising else -w.credit
                if s.touched[0] == 1:  # seats that nobody wants are left on offer
                    keep(s)
                elif s.burden[0] < 0 if w.burden.squarings else verdict(s) > 0:
                    keep(s)
                    kept, run = kept + run, 0
                elif s.burden[0] > w.hopeless:
                    break
            undo(h, s, t.u_student)
            if kept > before:
                break
        for g in range(len(h.ladder)):
            h.known[g, p] = h.cut[g, p]
    return kept


@kernel
def seat_all(h: Holding, s: Trial) -> None:
    """Fill an empty `Holding` from the trial's state."""
    for r in range(len(s.worth)):
        if s.state[r] != NOBODY:
            insert(h, s.state[r], r)
    for p in range(len(s.seats)):
        recut(h, p)


@routine
def _hold_back(t: Nest, b: Bounds, h: Holding, s: Trial, w: Sweep, p: int) -> None:
    """Lower a quota until a student leaves."""
    waiting, plain = 0, len(h.ladder) == 1
    while waiting == 0:
        set_quota(h, s, p, (h.size[p] if plain else s.state[quota_entry(s, p)]) - 1)
        waiting = _refuse(h, s, p, 0)
    while waiting:
        waiting -= 1
        r = s.waiting[waiting]
        g = h.group[r]
        row = bounds_row(h, g, r)
        if b.credit[row] <= 0:
            renew(t, b, row, h.known[g], r >> h.stretch << h.stretch)
            s.work[0] += len(s.seats)
        s.work[0] += b.credit[row]
        to, worth = favourite(t, b, r, t.outside[r], row, h.cut[g], r)
        s.work[0] -= b.credit[row]
        _move(t, s, w.burden, r, to, worth)
        if to != NOBODY:
            insert(h, to, r)
            if w.elastic and h.offered[to, 0] <= h.size[to]:
                set_quota(h, s, to, h.size[to] + (h.cut[0, to] == len(s.worth)))
            waiting = _refuse(h, s, to, waiting)


@routine
def _offer_again(t: Nest, b: Bounds, h: Holding, s: Trial, w: Sweep, p: int) -> bool:
    """Raise a quota until a student enters, or to its end.

    False if she displaces someone, as she may where seats are passed on; the trial is then void.
    """
    seen, n, origin = h.scratch[2], len(s.worth), p
    r = NOBODY
    while r != NOBODY or (p == origin and s.state[quota_entry(s, p)] < s.seats[p]):
        open_to_all = True
        for g in range(len(seen)):
            seen[g] = h.cut[g, p]
            open_to_all &= seen[g] == n
        if r == NOBODY:
            set_quota(h, s, p, s.seats[p] if open_to_all else s.state[quota_entry(s, p)] + 1)
        else:
            remove(h, p, r)
            if w.elastic and not open_to_all and h.offered[p, 0] < s.seats[p]:
                set_quota(h, s, p, h.size[p])
        if recut(h, p):
            return False
        s.work[0] += 0 if len(seen) == 1 else 6 * h.size[p]
        r, worth = _next_taker(t, b, h, s, p, seen)
        if r != NOBODY:
            left, origin = s.state[r], NOBODY
            _move(t, s, w.burden, r, p, worth)
            insert(h, p, r)
            if recut(h, p):
                return False
            if left == NOBODY:
                break
            p = left
    return True


@inlined
def _next_taker(t: Nest, b: Bounds, h: Holding, s: Trial, p: int, seen: Ints) -> tuple[int, int]:
    """The first student who meets p's cut-off, did not meet `seen`, and prefers p; its worth."""
    start, stop, cut, looks = len(s.worth), 0, h.scratch[0], 0
    for g in range(len(seen)):
        cut[g] = h.cut[g, p]
        if seen[g] < cut[g]:
            start, stop = min(start, seen[g]), max(stop, cut[g])
    taker, worth = NOBODY, 0
    for r in range(start, stop):
        looks += 1
        if seen[h.group[r]] <= r < cut[h.group[r]] and s.state[r] != p:
            own = s.state[r]
            worth, looks = worth_from(t, b, r, p, s.worth[r]), looks + 1 + t.horizon // 16
            tied = worth == s.worth[r] and own != NOBODY and t.position[p] < t.position[own]
            if (worth > s.worth[r] or tied) and t.u_student[r] > 0:
                taker = r
                break
    s.work[0] += looks
    return taker, worth


@routine
def _refuse(h: Holding, s: Trial, p: int, waiting: int) -> int:
    """Add those whom p turns away to the waiting students, and return how many wait."""
    refused, holder, plain = recut(h, p), h.size[p], len(h.ladder) == 1
    s.work[0] += 0 if plain else 3 * holder
    while refused:
        holder -= 1
        if plain or h.labels[0, holder] == NOBODY:
            s.waiting[waiting] = h.held[h.first[p] + holder]
            remove(h, p, s.waiting[waiting])
            waiting, refused = waiting + 1, refused - 1
    return waiting


@inlined
def _move(t: Nest, s: Trial, burden: Burden, r: int, to: int, worth: int) -> None:
    """Give student r the programme `to`, and revalue her and both colleges."""
    for p, change in ((s.state[r], -t.v_student[r]), (to, t.v_student[r])):
        if p != NOBODY:
            touch(s, quota_entry(s, p))
            _revalue(s, burden, s.owner[p], s.value[s.owner[p]] + change * t.v_programme[p])
    _revalue(s, burden, r, t.u_student[r] * worth)
    s.state[r], s.worth[r] = to, worth
    s.work[0] += _MOVE_COST


@inlined
def _revalue(s: Trial, burden: Burden, entry: int, value: int) -> None:
    """Set an agent's value, and add the change in her `Burden` to the trial's."""
    touch(s, entry)
    level, floor = burden.level, burden.floor * (entry >= len(s.worth))
    new = min(level / (max(value, floor) + 1e-9), _HEAVIEST)
    old = min(level / (max(s.value[entry], floor) + 1e-9), _HEAVIEST)
    power = 1
    for _ in range(burden.squarings):
        new, old, power = new * new, old * old, 2 * power
    if floor:
        new *= 1 + power * max(1 - value / floor, 0)
        old *= 1 + power * max(1 - s.value[entry] / floor, 0)
    s.burden[0] += new - old
    s.value[entry] = value
