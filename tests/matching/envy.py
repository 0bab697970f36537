"""Envy from its definition, in plain Python. Tables are as in `enumeration`."""

from tests.matching.enumeration import acceptable


def judged_bundles(u, v, capacities, assignment):
    """For each college with seats and each college's students: its own value, and theirs to it."""
    for j, seats in enumerate(capacities):
        bundles = [[] for _ in capacities]
        for i, k in enumerate(assignment):
            if k >= 0:
                bundles[k].append(v[i][j] if acceptable(u, v, i, j) else 0)
        if seats:
            yield sum(bundles[j]), bundles


def envies(u, v, capacities, assignment):
    """The students' envy and the colleges'."""
    students = 0
    for i, own in enumerate(assignment):
        offers = [u[i][j] for j in assignment if j >= 0 and acceptable(u, v, i, j)]
        students += max(offers, default=0) - (u[i][own] if own >= 0 else 0)
    judged = judged_bundles(u, v, capacities, assignment)
    return students, sum(max(map(sum, bundles)) - own for own, bundles in judged)
