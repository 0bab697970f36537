"""Branch and bound over cut-offs, for one order of students and no reserves.

A matching is then stable exactly if each programme p has a cut-off, here the rank after its last
student, and everyone has her favourite among those whose cut-offs she meets. A *box* holds the
matchings with `low[p] <= cut-off <= high[p]`. Narrowing it gives each agent a ceiling, and the
sorted ceilings bound the leximin tuple of everything in the box. Here r is a student's rank.
"""

import heapq
from itertools import count

import numpy as np

from simulation.matching.checks.stability import compare_tuples
from simulation.matching.compile_events import clock
from simulation.matching.compiled import Flags, Ints, kernel, routine
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.leximin.quota_search.shortlists import Shortlists, Table
from simulation.matching.leximin.quota_search.upper_bounds import unavoidable_zeros
from simulation.matching.markets.seats.choice_function import NOBODY

_CELLS_PER_PASS = 400_000  # what a pass of the budget buys, so a small market gets many boxes
_BOX_COST = 2_000  # a box's own work, in cells
_FEW = (
    2_000  # students; with more, sorting their ceilings costs more than letting a box settle first
)
_MOST_BOXES = 500_000  # about 250 MB
_KEPT = 24  # entries of a waiting box's bound, from its first above the best matching's


def branch_and_bound(
    seater: Seater, lists: Shortlists, best: Outcome, passes: float, deadline: float
) -> tuple[Outcome, Ints]:
    """The best outcome found, and the start of a tuple that none beats. Lists must be whole.

    It takes the waiting box with the highest bound, halves its widest range of cut-offs, and
    narrows both halves. Each half offers one matching, and waits only if its bound beats the best.
    So if the budget runs out, the next box's bound holds for all that is left.
    """
    table, work, serial = lists.table, passes * _CELLS_PER_PASS, count()
    zeros, empty = unavoidable_zeros(lists, best, passes)
    root = np.repeat([[0], [len(lists.students)]], len(table.seats), axis=1)
    root[1, np.isin(table.owner, empty)] = 0
    waiting: list[tuple[int, bytes, int, Ints]] = []
    values, boxes = lists.tuple_of(best), [root]
    while True:
        for box in boxes:
            ceilings, loosest, sizes, split, cells = narrow(table, box[0], box[1], values)
            work -= cells + _BOX_COST
            if box is root:
                overall = ceilings
            if not len(sizes):
                continue
            if compare_tuples(loosest, values) > 0:
                best = seater.outcome(sizes, lists.loosest.seating)
                values = lists.tuple_of(best)
                waiting = _reordered(waiting, table, values, serial)
            if split != NOBODY and compare_tuples(ceilings, values) > 0:
                heapq.heappush(waiting, _entry(ceilings, values, next(serial), box, split))
        if not waiting:
            return best, best.leximin_tuple
        agreeing, _, _, packed = heapq.heappop(waiting)
        if work <= 0 or clock() >= deadline or len(waiting) > _MOST_BOXES:
            bound = np.append(values[:agreeing], packed[-1])
            if agreeing < zeros:  # boxes cannot tell that a college is too dear to fill
                bound = np.append(values[:zeros], overall[zeros:])
            return best, lists.with_the_others(bound)
        box, split = packed[:-2].reshape(2, -1), packed[-2]
        boxes, middle = [box.copy(), box.copy()], box[:, split].sum() // 2
        boxes[0][1, split], boxes[1][0, split] = middle, middle + 1


def _entry(
    ceilings: Ints, values: Ints, serial: int, box: Ints, split: int
) -> tuple[int, bytes, int, Ints]:
    """A box as it waits. The one with the highest bound sorts first."""
    agreeing = int((ceilings != values).argmax())
    key = (~ceilings[agreeing : agreeing + _KEPT]).astype(">i8").tobytes()
    return agreeing, key, -serial, np.concatenate((box.ravel(), (split, ceilings[agreeing])))


def _reordered(
    waiting: list[tuple[int, bytes, int, Ints]], table: Table, values: Ints, serial: "count[int]"
) -> list[tuple[int, bytes, int, Ints]]:
    """The boxes that may still beat a new best matching."""
    kept = []
    for *_, packed in waiting:
        box = packed[:-2].reshape(2, -1)
        ceilings, _, sizes, split, _ = narrow(table, box[0], box[1], values)
        if len(sizes) and compare_tuples(ceilings, values) > 0:
            kept.append(_entry(ceilings, values, next(serial), box, max(split, 0)))
    heapq.heapify(kept)
    return kept


@kernel
def narrow(t: Table, low: Ints, high: Ints, best: Ints) -> tuple[Ints, Ints, Ints, int, int]:
    """Shrink a box in place, keeping every matching in it that is as good as the tuple `best`.

    Returns the sorted ceilings; the tuple and the sizes of a matching at its `high` end, which are
    empty if nothing is left; the programme to split on, or NOBODY; and the work.
    """
    n, m = len(t.v_student), len(low)
    alone = np.bincount(t.owner)[t.owner] == 1
    ceilings, loosest = np.empty_like(best), np.empty_like(best)
    floors, counts = np.full_like(best, best[0]), np.empty((3, m), dtype=np.int64)
    cells, moved, bound = 0, True, best
    while moved:
        cells += len(t.gets) + 8 * n
        before = (high - low).sum()
        if not _narrow_once(t, alone, low, high, floors, ceilings, loosest, counts):
            return ceilings, loosest, low[:0], NOBODY, cells
        moved = (high - low).sum() < before
        if moved and n > _FEW:
            continue
        bound, first = np.sort(ceilings), 0
        while first < len(best) - 1 and bound[first] == best[first]:
            first += 1
        if bound[first] <= best[first]:
            return ceilings, loosest, low[:0], NOBODY, cells
        # The lowest ceilings only just match `best`, so they must be met, and then its next value.
        for agent in range(len(best)):
            floor = min(ceilings[agent], best[first])
            moved |= floor > floors[agent] and first > 0
            floors[agent] = max(floors[agent], floor)
    split, most = NOBODY, 0
    for p in range(m):
        if high[p] - low[p] > most:
            split, most = p, high[p] - low[p]
    return bound, np.sort(loosest), counts[0].copy(), split, cells


@routine
def _narrow_once(
    t: Table,
    alone: Flags,
    low: Ints,
    high: Ints,
    floors: Ints,
    ceilings: Ints,
    loosest: Ints,
    counts: Ints,
) -> bool:
    """One pass in rank order. Whether any matching that meets the floors may be left.

    A programme is `alone` if its college has no other.
    """
    n = len(t.v_student)
    size, possible, last = counts[0], counts[1], counts[2]
    for p in range(len(low)):
        size[p] = possible[p] = last[p] = 0
        ceilings[n + t.owner[p]] = loosest[n + t.owner[p]] = 0
        high[p] *= t.seats[p] > 0
    for r in range(n):
        options, only, favourite = 0, NOBODY, True
        for entry in range(t.start[r], t.start[r + 1]):
            p = t.programme[entry]
            if p != NOBODY and high[p] <= r:
                continue
            if favourite:
                ceilings[r] = loosest[r] = t.gets[entry]
            if t.gets[entry] < floors[r]:
                break
            options, only = options + 1, p
            if p == NOBODY:
                break
            college, gives = n + t.owner[p], t.v_student[r] * t.v_programme[p]
            # It must reach her if it cannot have its floor before, or must reach beyond the last.
            if (alone[p] and ceilings[college] < floors[college]) or last[p] < low[p]:
                low[p] = max(low[p], r + 1)
            possible[p], last[p] = possible[p] + 1, r + 1
            ceilings[college] += gives * (possible[p] <= t.seats[p])
            if favourite:  # she is there if it reaches her, and so are all before her like her
                size[p], favourite = size[p] + 1, False
                loosest[college] += gives
                if size[p] == t.seats[p]:
                    high[p] = r + 1
            if low[p] > r:
                break
        if options == 0:
            return False
        if options == 1 and only != NOBODY:
            low[only] = max(low[only], r + 1)
    for p in range(len(low)):
        high[p] = min(high[p], last[p])
        if low[p] > high[p] or ceilings[n + t.owner[p]] < floors[n + t.owner[p]]:
            return False
    return True
