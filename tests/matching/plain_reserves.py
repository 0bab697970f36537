"""Reserved seats from the definitions, in plain Python. It shares no code with the solvers.

A case has tables `u` and `v` as in `enumeration`, and the lower index wins between equal values.
"""

import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from tests.matching.enumeration import acceptable


@dataclass
class Case:
    u: list
    v: list
    seats: list  # for each programme, its seats by category
    groups: list
    owner: list
    rule: str = "over-and-above"
    release: dict = None
    also: dict = None

    def may_take(self, student, category):
        group = self.groups[student]
        return category in ("open", group, self.also.get(group))

    def ranking(self, programme, students):
        return sorted(students, key=lambda i: (-self.v[i][programme], i))

    def wishes(self, student):
        options = [j for j in range(len(self.seats)) if acceptable(self.u, self.v, student, j)]
        return sorted(options, key=lambda j: (-self.u[student][j], j))

    def prefers(self, student, programme, assignment):
        wishes = [*self.wishes(student), -1]
        return programme in wishes[: wishes.index(assignment[student])]


def random_case(seed, students=12, programmes=4, most=2, one_order=False, **settings):
    rng = random.Random(seed)
    n, m = rng.randint(1, students), rng.randint(1, programmes)
    categories = ["A", "B", "C"][: rng.randint(1, 3)]
    u = [[rng.choice([0, *range(1, 9)]) for _ in range(m)] for _ in range(n)]
    v = [[rng.randint(1, 9) for _ in range(m)] for _ in range(n)]
    if one_order:
        u = [rng.sample(range(0, 120, 10), m) for _ in range(n)]
        v = list(zip(*(sorted(rng.sample(range(1, 30), n))[::-1] for _ in range(m)), strict=True))
    seats = [{c: rng.randint(0, most) for c in ("open", *categories)} for _ in range(m)]
    owner = sorted(rng.randrange(2 * m) for _ in range(m))
    drawn = {
        "rule": rng.choice(["over-and-above", "minimum-guarantee"]),
        "release": {
            c: rng.choice(["open", *categories[:k]])
            for k, c in enumerate(categories)
            if seed % 2 and rng.random() < 0.7
        },
        "also": {"B": "A"} if "B" in categories and rng.random() < 0.3 else {},
    }
    groups = [rng.choice([None, *categories]) for _ in range(n)]
    owner = [sorted(set(owner)).index(college) for college in owner]
    return Case(u, v, seats, groups, owner, **drawn | settings)


def choice(case, programme, seats, applicants):
    """The category of each applicant who is chosen."""
    # A category that a second group may take is filled after that group's own.
    reserved = sorted((c for c in seats if c != "open"), key=lambda c: c in case.also.values())
    guaranteed = case.rule == "minimum-guarantee"
    passes_to = dict.fromkeys(reserved if guaranteed else (), "open") | case.release
    limit = dict(seats)
    while True:
        chosen = {}
        for category in [*reserved, "open"] if guaranteed else ["open", *reserved]:
            rest = [i for i in applicants if i not in chosen and case.may_take(i, category)]
            chosen |= dict.fromkeys(case.ranking(programme, rest)[: limit[category]], category)
        grown = dict(seats)
        for giver, receiver in passes_to.items():
            grown[receiver] += limit[giver] - list(chosen.values()).count(giver)
        if grown == limit or len(chosen) == len(applicants):
            return chosen
        limit = grown


def deferred_acceptance(case, seats=None):
    """Each student's programme, and the category of her seat."""
    seats = seats or case.seats
    left = [case.wishes(i) for i in range(len(case.u))]
    while True:
        assignment = [wishes[0] if wishes else -1 for wishes in left]
        labels = {}
        for j in range(len(seats)):
            labels |= choice(case, j, seats[j], [i for i, k in enumerate(assignment) if k == j])
        refused = [i for i, j in enumerate(assignment) if j >= 0 and i not in labels]
        if not refused:
            return assignment, [labels.get(i, "") for i in range(len(left))]
        for i in refused:
            left[i].pop(0)


def roster(seats, quota):
    """The first seats in Sainte-Lague's order, with the open seat last among equals."""
    marks = [
        (Fraction(2 * had + 1, count), category == "open", place, category)
        for place, (category, count) in enumerate(seats.items())
        for had in range(count)
    ]
    first = [mark[-1] for mark in sorted(marks)[:quota]]
    return {category: first.count(category) for category in seats}


def under_every_quota(case):
    for quotas in product(*(range(sum(seats.values()) + 1) for seats in case.seats)):
        offered = [roster(*pair) for pair in zip(case.seats, quotas, strict=True)]
        yield deferred_acceptance(case, offered)[0]


def sorted_values(case, assignment):
    colleges = [0] * (max(case.owner) + 1)
    for i, j in enumerate(assignment):
        colleges[case.owner[j]] += case.v[i][j] * (j >= 0)
    return sorted([case.u[i][j] * (j >= 0) for i, j in enumerate(assignment)] + colleges)


def is_stable(case, assignment):
    """Whether every programme can seat its students so that nobody objects. Without release."""
    return all(j < 0 or acceptable(case.u, case.v, i, j) for i, j in enumerate(assignment)) and all(
        any(_quiet_seatings(case, assignment, j)) for j in range(len(case.seats))
    )


def _quiet_seatings(case, assignment, j):
    seats, order = case.seats[j], case.ranking(j, range(len(assignment)))
    held = [i for i in order if assignment[i] == j]
    outside = [i for i in order if case.prefers(i, j, assignment)]
    every = list(product(*([c for c in seats if case.may_take(i, c)] for i in held)))
    if case.rule == "over-and-above":  # the best are in the open seats
        fit = any(all(labels.count(c) <= seats[c] for c in seats) for labels in every)
        allowed = [labels for labels in every if "open" not in labels[labels.count("open") :]]
    else:
        chosen = choice(case, j, seats, held)
        fit, allowed = len(chosen) == len(held), [[chosen.get(i) for i in held]]
    # Open seats may be overdrawn only at the expense of categories that nobody is asking for.
    unasked = [c for c in seats if c != "open" and not any(case.may_take(i, c) for i in outside)]
    for labels in allowed if fit else ():
        within = all(labels.count(c) <= seats[c] for c in seats if c != "open")
        if case.rule == "over-and-above":
            idle = any(labels.count(c) < seats[c] for c in seats if c not in ("open", *unasked))
            within &= labels.count("open") <= seats["open"] or not idle
        else:
            within &= sum(seats[c] - labels.count(c) for c in ("open", *unasked)) >= 0
        yield within and not any(
            order.index(i) < order.index(k) and case.may_take(i, c)
            for i in outside
            for k, c in zip(held, labels, strict=True)
        )
