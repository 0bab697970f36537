"""A stable matching under one order of students, held so that it can change a seat at a time.

Changes are a trial until they are kept or undone. Students are numbered by rank, as r; p is a
programme and g a group.
"""

from typing import NamedTuple

import numpy as np

from simulation.matching.compiled import Flags, Floats, Ints, inlined, routine
from simulation.matching.leximin.quota_search.shortlists import Table
from simulation.matching.markets.seats.choice_function import NOBODY, choose, loosest_cut
from simulation.matching.markets.seats.roster import split

_TOP = np.iinfo(np.int64).max


class Holding(NamedTuple):
    """Programme p holds the ranks `held[first[p] : first[p] + size[p]]`, best first."""

    first: Ints
    size: Ints
    held: Ints
    first_suitor: Ints  # as `first`, for all who list p
    suitor: Ints  # their ranks, best first
    suit: Ints  # and their entries in the table
    group: Ints  # of each student
    whole: Ints  # seats by programme and category
    offered: Ints  # the same within the quotas
    ladder: Ints
    target: Ints
    cut: Ints  # p would take a member of g whose rank is under `cut[g, p]`
    scratch: Ints  # rows with a column per category
    labels: Ints  # rows with a column per holder


class Trial(NamedTuple):
    """Its slots are the students, then the colleges, and then the programmes."""

    state: Ints  # a student's entry in the table, or a programme's quota
    value: Ints  # a student's or a college's
    kept_state: Ints
    kept_value: Ints
    touched: Ints  # a count, and then the slots that may differ from what is kept
    marked: Flags
    waiting: Ints  # students who were turned away and have yet to choose
    work: Ints  # one number: the work so far, in looks at one entry
    zeros: Ints  # how many more students, and how many more colleges, have 0 in this trial
    burden: Floats  # one number: its change in this trial


@inlined
def quota_slot(h: Holding, s: Trial, p: int) -> int:
    """Where programme p stands among the trial's slots."""
    return len(s.state) - len(h.size) + p


@inlined
def recut(h: Holding, p: int) -> int:
    """Work out p's cut-offs. Returns how many of its holders no longer fit."""
    if len(h.ladder) > 1:
        return _recut_with_reserves(h, p)
    quota, size = h.offered[p, 0], h.size[p]
    if size < quota:
        h.cut[0, p] = len(h.group)
        return 0
    h.cut[0, p] = h.held[h.first[p] + quota - 1] + 1 if quota else 0
    return size - quota


@routine
def _recut_with_reserves(h: Holding, p: int) -> int:
    """It also labels each holder with her category, or NOBODY."""
    n, start, size = len(h.group), h.first[p], h.size[p]
    cut, used, label, groups = h.scratch[0], h.scratch[1], h.labels[0], h.labels[1]
    for holder in range(size):
        groups[holder] = h.group[h.held[start + holder]]
    refused = choose(groups[:size], h.offered[p], h.ladder, h.target, label, cut, used, True)
    for category in range(len(cut)):
        cut[category] = n * (used[category] < cut[category])
    for holder in range(size):
        if label[holder] != NOBODY:
            cut[label[holder]] = max(cut[label[holder]], h.held[start + holder] + 1)
    for g in range(len(h.ladder)):
        h.cut[g, p] = loosest_cut(h.ladder, g, cut)
    return refused


@inlined
def set_quota(h: Holding, s: Trial, p: int, quota: int) -> None:
    """Change p's quota and the seats that it offers. Call `recut` next."""
    touch(s, quota_slot(h, s, p))
    s.state[quota_slot(h, s, p)] = quota
    if len(h.ladder) == 1:
        h.offered[p, 0] = quota
    else:
        split(h.whole[p], quota, h.offered[p])


@inlined
def insert(h: Holding, p: int, r: int) -> None:
    """Add student r to p's holders, in rank order."""
    held, place = h.held[h.first[p] :], np.uint64(h.size[p])
    one = np.uint64(1)  # an unsigned index spares the test for a negative one
    while place > 0 and held[place - one] > r:
        held[place] = held[place - one]
        place -= one
    held[place] = r
    h.size[p] += 1


@inlined
def remove(h: Holding, p: int, r: int) -> None:
    """Take student r from p's holders. The search starts at the end, where she usually is."""
    h.size[p] -= 1
    held, place, one = h.held[h.first[p] :], np.uint64(h.size[p]), np.uint64(1)
    carried = held[place]
    while carried != r:
        place -= one
        carried, held[place] = held[place], carried


@inlined
def touch(s: Trial, slot: int) -> None:
    """Note that this slot may differ from what is kept."""
    if not s.marked[slot]:
        s.marked[slot] = True
        s.touched[0] += 1
        s.touched[s.touched[0]] = slot


@routine
def keep(s: Trial) -> None:
    """End the trial, and keep its changes."""
    for index in range(1, s.touched[0] + 1):
        slot = s.touched[index]
        s.marked[slot] = False
        s.kept_state[slot], s.kept_value[slot] = s.state[slot], s.value[slot]
    s.touched[0] = s.zeros[0] = s.zeros[1] = s.burden[0] = 0


@routine
def undo(t: Table, h: Holding, s: Trial) -> None:
    """End the trial, and put back every student, quota and cut-off that it changed."""
    n, programmes, touched = len(h.group), quota_slot(h, s, 0), s.touched[1 : s.touched[0] + 1]
    for slot in touched:
        if slot < n and t.programme[s.state[slot]] != NOBODY:
            remove(h, t.programme[s.state[slot]], slot)
    for slot in touched:
        if slot >= programmes and s.state[slot] != s.kept_state[slot]:
            set_quota(h, s, slot - programmes, s.kept_state[slot])
        s.state[slot], s.value[slot] = s.kept_state[slot], s.kept_value[slot]
        if slot < n and t.programme[s.state[slot]] != NOBODY:
            insert(h, t.programme[s.state[slot]], slot)
    for slot in touched:
        if slot >= programmes:
            recut(h, slot - programmes)
    keep(s)


@routine
def verdict(s: Trial) -> int:
    """1 if the trial is leximin-better than what is kept, -1 if it is worse, and 0 if equal.

    Only those whom it touched need comparing, since leximin order survives adding the same values
    to both sides. The lowest value that the two hold unequally often decides.
    """
    done = -1
    while True:
        level, surplus = _TOP, 0
        for index in range(1, s.touched[0] + 1):
            old, new = s.kept_value[s.touched[index]], s.value[s.touched[index]]
            if old != new:
                for value, sign in ((old, 1), (new, -1)):
                    if done < value < level:
                        level, surplus = value, 0
                    surplus += sign * (value == level)
        s.work[0] += s.touched[0]
        if surplus != 0 or level == _TOP:
            return (surplus > 0) - (surplus < 0)
        done = level
