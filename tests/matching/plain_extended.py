"""Extended-seat deferred acceptance as Fragiadakis and others state it, in plain Python."""


def extended_seats(lists, priorities, floors, seats):
    """Each student's college, or -1. Both sides' lists are best first."""
    colleges = range(len(seats))
    left_over = max(len(lists) - sum(floors), 0)
    wishes = [[(j, extended) for j in own for extended in (False, True)] for own in lists]
    while True:
        waiting = {
            (j, extended): [i for i in priorities[j] if wishes[i][:1] == [(j, extended)]]
            for j in colleges
            for extended in (False, True)
        }
        rejected = [i for j in colleges for i in waiting[j, False][floors[j] :]]
        held = 0
        for turn in range(len(lists)):
            for j in colleges:
                for i in waiting[j, True][turn : turn + 1]:
                    if turn < seats[j] - floors[j] and held < left_over:
                        held += 1
                    else:
                        rejected.append(i)
        if not rejected:
            return [own[0][0] if own else -1 for own in wishes]
        for i in rejected:
            wishes[i].pop(0)
