"""How one programme chooses among applicants when seats are reserved.

Applicants come best first, and each takes the first category on her group's ladder that has room.
Unused seats are then passed on, and the programme chooses afresh, until no more can be passed on.
This is the backward transfer of Aygun and Turhan (How to de-reserve reserves, 2023).
"""

from simulation.matching.compiled import Ints, inlined, kernel, routine

NOBODY = -1


@routine
def choose(
    groups: Ints,
    seats: Ints,
    ladder: Ints,
    target: Ints,
    label: Ints,
    limit: Ints,
    used: Ints,
    pressed: bool = False,
) -> int:
    """How many applicants are refused. Fills in each one's category, as `label`, and the seats
    `used` in each category. `limit` is room to work in.

    Seats are passed on only while someone is refused, or as if someone were if `pressed`.
    """
    for category in range(len(seats)):
        limit[category] = seats[category]
    while True:
        refused = 0
        for category in range(len(seats)):
            used[category] = 0
        for applicant in range(len(groups)):
            category = first_with_room(ladder, groups[applicant], limit, used)
            label[applicant] = category
            if category == NOBODY:
                refused += 1
            else:
                used[category] += 1
        # Seats move one step along a chain at a time, since each category may use what it gets.
        passed = 0
        for category in range(len(seats)):
            passed += (limit[category] - used[category]) * (target[category] != NOBODY)
        if not (refused or pressed) or seats.sum() + passed == limit.sum():
            return refused
        unused = used
        for category in range(len(seats)):
            unused[category] = limit[category] - used[category]
            limit[category] = seats[category]
        for category in range(len(seats)):
            if target[category] != NOBODY:
                limit[target[category]] += unused[category]


@routine
def first_with_room(ladder: Ints, group: int, limit: Ints, used: Ints) -> int:
    """The first category on the group's ladder that has a free seat, or NOBODY."""
    for rung in range(ladder.shape[1]):
        category = ladder[group, rung]
        if category == NOBODY or used[category] < limit[category]:
            return category
    return NOBODY


@kernel
def pass_on_all(seats: Ints, used: Ints, target: Ints) -> Ints:
    """By column and category, its own seats and the unused ones that reach it."""
    limits = seats.copy()
    for column in range(len(seats)):
        pass_on(limits[column], used[column], target)
    return limits


@routine
def pass_on(limit: Ints, used: Ints, target: Ints) -> None:
    """Add to one column's seats by category, in `limit`, the unused ones that reach each."""
    for source in range(len(target)):
        # Every earlier source has been passed on already, so send on only what is new.
        category, new = source, limit[source] - used[source]
        while new > 0 and target[category] != NOBODY:
            category = target[category]
            limit[category] += new
            new = min(new, limit[category] - used[category]) if category < source else 0


@inlined
def loosest_cut(ladder: Ints, group: int, cuts: Ints) -> int:
    """A group's cut-off at a programme: the loosest among the categories that it may take."""
    loosest = 0
    for rung in range(ladder.shape[1]):
        if ladder[group, rung] != NOBODY:
            loosest = max(loosest, cuts[ladder[group, rung]])
    return loosest
