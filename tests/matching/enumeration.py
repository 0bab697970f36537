"""Brute force from the definitions, in plain Python. It shares no code with the solvers.

Tables are lists of rows of exact numbers, with None for a missing cell. With `settled`, the lower
index wins between equal values; otherwise they are indifference.
"""

from itertools import product


def acceptable(u, v, i, j):
    return u[i][j] is not None and v[i][j] is not None and u[i][j] > 0


def sorted_values(u, v, assignment):
    students = [u[i][j] if j >= 0 else 0 for i, j in enumerate(assignment)]
    colleges = [0] * len(u[0])
    for i, j in enumerate(assignment):
        if j >= 0:
            colleges[j] += v[i][j]
    return sorted(students + colleges)


def blocking(u, v, assignment, settled=False):
    pairs = []
    for i, own in enumerate(assignment):
        for j in range(len(u[0])):
            if not acceptable(u, v, i, j):
                continue
            if own >= 0 and (u[i][j], -j * settled) <= (u[i][own], -own * settled):
                continue
            holders = (k for k, college in enumerate(assignment) if college == j)
            if any((v[k][j], -k * settled) < (v[i][j], -i * settled) for k in holders):
                pairs.append((i, j))
    return pairs


def valid(u, v, capacities, assignment):
    assignment = list(assignment)
    return all(j < 0 or acceptable(u, v, i, j) for i, j in enumerate(assignment)) and all(
        assignment.count(j) <= seats for j, seats in enumerate(capacities)
    )


def stable_matchings(u, v, capacities, settled=False):
    """Every stable matching, by trying every assignment."""
    colleges = range(len(u[0]))
    options = [[-1, *(j for j in colleges if acceptable(u, v, i, j))] for i in range(len(u))]
    for assignment in product(*options):
        if valid(u, v, capacities, assignment) and not blocking(u, v, assignment, settled):
            yield assignment


def block_matchings(n, capacities):
    """Every stable matching of a ranked market whose rows and columns are in rank order."""
    partial = [[]]
    for j, seats in enumerate(capacities):
        partial = [
            placed + [j] * size
            for placed in partial
            for size in range(min(seats, n - len(placed)) + 1)
        ]
    return [placed + [-1] * (n - len(placed)) for placed in partial]


def best_tuple(u, v, matchings):
    return max(sorted_values(u, v, assignment) for assignment in matchings)
